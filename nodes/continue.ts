// SPDX-License-Identifier: Apache-2.0
import type { Node, NodeAPI } from 'node-red';
import { isRecord } from '../src/core/plain-data';
import { quote } from '../src/core/text';
import { ignore } from '../src/core/waiting';
import { type Config, microscopeOf } from './support/config';
import { isEndOfScan, type Message, tokensOf } from './support/message';

/** Registers `openflexure-continue`, which hands the stage back to a scan or a lock. */
export default function register(RED: NodeAPI): void {
  async function returnToken(msg: Message): Promise<void> {
    const tokens = tokensOf(msg);
    const innermost = tokens.pop();
    if (!innermost || isEndOfScan(msg)) return;
    if (tokens.length > 0) msg._openflexure = tokens;
    else delete msg._openflexure;
    const returned = { value: msg.payload, failure: failureOf(msg) };
    await microscopeOf(RED, innermost.stage).scheduler.returnToken(innermost.token, returned);
  }

  function Continue(this: Node, config: Config): void {
    RED.nodes.createNode(this, config);
    this.on('input', (msg, send, done) => {
      // The token of a stage that has been deleted is spent like any other.
      const passed = returnToken(msg as Message).catch(ignore);
      passed.then(() => send(msg)).then(() => done(), done);
    });
  }
  RED.nodes.registerType('openflexure-continue', Continue);
}

function failureOf({ error, rc }: Message): string | undefined {
  if (error) {
    return isRecord(error) && typeof error.message === 'string' ? error.message : quote(error);
  }
  if (!isRecord(rc) || rc.code === 0 || rc.code === undefined) return undefined;
  return `the command ended with ${quote(rc.code ?? rc.signal)}.`;
}
