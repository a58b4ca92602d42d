// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import type { PointOutlet } from '../../src/scan/sinks/flow-messages';
import { textField } from './config';
import { type Message, withToken } from './message';
import type { InputContext } from './palette-node';

// These belong to the trigger alone: its answer, its failure, its plan, its own sequence's end.
const NOT_COPIED = new Set(['req', 'res', 'error', 'rc', 'payload', 'complete', '_msgid']);

/** Sends a scan's points as a sequence of messages that a Join node can put together again. */
export function pointMessages(
  RED: NodeAPI,
  { config, msg, write, send }: InputContext,
): PointOutlet {
  const trigger = Object.fromEntries(Object.entries(msg).filter(([key]) => !NOT_COPIED.has(key)));
  const chosen = textField(config, 'output');
  const output = chosen === 'payload' ? undefined : chosen;
  const sequence = {
    id: RED.util.generateId(),
    type: 'array',
    len: 1,
    ...(output && { property: output }),
  };
  const next = (parts: object): Message => {
    const copy = RED.util.cloneMessage(trigger) as Message;
    copy._msgid = RED.util.generateId();
    const outer = copy.parts === undefined ? {} : { parts: copy.parts };
    return Object.assign(copy, { parts: Object.assign({}, sequence, parts, outer) });
  };
  return {
    point: ({ value, light, position, scan, parts, token, file, flags }) => {
      const point: Message = Object.assign(
        next(parts),
        { position: { ...position }, scan },
        {
          ...(light && { light }),
          ...(file && { filename: file }),
          ...(flags?.length && { flags: [...flags] }),
        },
      );
      write(point, value ?? { ...position });
      send(token === undefined ? point : withToken(point, config.stage, token));
    },
    endedEarly: (scan) => {
      const end = Object.assign(next({}), { scan: { ...scan, ended: true }, complete: true });
      // Join would take what the trigger had there for one more point.
      if (output) RED.util.setMessageProperty(end, output, undefined, false);
      send(end);
    },
  };
}
