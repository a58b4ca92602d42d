// SPDX-License-Identifier: Apache-2.0
import type { Node, NodeAPI } from 'node-red';
import { check } from '../src/core/check';
import { messageOf } from '../src/core/errors';
import { labelAt } from '../src/core/schema';
import { DEFAULT_EVENT_KINDS, EVENT_KINDS, type EventKind } from '../src/microscope/events';
import { type Config, formOf, microscopeOf, textField } from './support/config';
import type { Message } from './support/message';
import { StatusIndicator } from './support/node-status';
import { checkOutputFits, outputWriter } from './support/typed-input';

const KINDS = { type: 'array', items: { type: 'string', enum: EVENT_KINDS } } as const;

/** Registers `openflexure-events`, which sends a message for each event of the chosen kinds. */
export default function register(RED: NodeAPI): void {
  function listen(node: Node, config: Config): void {
    const { kinds = DEFAULT_EVENT_KINDS } = formOf(config, 'kinds');
    const { events } = microscopeOf(RED, config.stage);
    checkOutputFits(RED, config, {} as Message);
    const write = outputWriter(RED, config);
    for (const topic of new Set(check<EventKind[]>(KINDS, kinds, labelAt('kinds')))) {
      const stopListening = events.on(topic, (payload) => {
        const msg = { topic } as Message;
        write(msg, payload);
        node.send(msg);
      });
      node.on('close', () => stopListening());
    }
  }

  function Events(this: Node, config: Config): void {
    RED.nodes.createNode(this, config);
    new StatusIndicator(this, () => microscopeOf(RED, config.stage)).ended({ isLast: true });
    try {
      listen(this, config);
    } catch (error) {
      this.error(`${textField(config, 'name') ?? 'events'}: ${messageOf(error)}`);
    }
  }
  RED.nodes.registerType('openflexure-events', Events);
}
