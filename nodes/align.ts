// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import type { ReadingOutlet } from '../src/microscope/align/sensor';
import { formOf, isTicked, requireWired } from './support/config';
import { type Message, withToken } from './support/message';
import { registerNode } from './support/palette-node';

const FIELDS = ['axes', 'range', 'step', 'floor', 'hold', 'wait', 'timeout', 'save'];

/** Registers `openflexure-align`, whose first output is each reading and whose second the result. */
export default function register(RED: NodeAPI): void {
  registerNode(RED, {
    name: 'align',
    takesInput: true,
    outputs: 2,
    handle: async ({ node, config, msg, given, run, write, send, reply }) => {
      if (isTicked(config.wait)) requireWired(node, 'With wait ticked, the first output');
      // These belong to the trigger alone: its answer, its failure, its place in a sequence.
      const { req: _req, res: _res, error: _error, rc: _rc, parts: _parts, ...trigger } = msg;
      const messageWith = (value: unknown): Message => {
        const copy = RED.util.cloneMessage({ ...trigger, _msgid: RED.util.generateId() });
        write(copy, value);
        return copy;
      };
      const onReading: ReadingOutlet = ({ position, value, token }) => {
        const reading = { ...messageWith(value ?? { ...position }), position: { ...position } };
        send(token === undefined ? reading : withToken(reading, config.stage, token));
      };
      const onHeld = (result: unknown): void => send([null, messageWith(result)]);
      reply(await run('align', { given, form: formOf(config, ...FIELDS), onReading, onHeld }));
    },
  });
}
