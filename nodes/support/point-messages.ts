// SPDX-License-Identifier: Apache-2.0
import type { NodeAPI } from 'node-red';
import type { PointOutlet, PrepareOutlet } from '../../src/scan/sinks/flow-messages';
import { isTicked, textField } from './config';
import { type Message, withToken } from './message';
import type { InputContext } from './palette-node';

// These belong to the trigger alone: its answer, its failure, its plan, its own sequence's end.
const NOT_COPIED = new Set(['req', 'res', 'error', 'rc', 'payload', 'complete', '_msgid']);

/** Sends a scan's points as a sequence of messages that a Join node can put together again. */
export function pointMessages(RED: NodeAPI, context: InputContext): PointOutlet {
  const { config, msg, write, send } = context;
  const trigger = Object.fromEntries(Object.entries(msg).filter(([key]) => !NOT_COPIED.has(key)));
  const copyOfTrigger = (): Message =>
    Object.assign(RED.util.cloneMessage(trigger) as Message, { _msgid: RED.util.generateId() });
  const chosen = textField(config, 'output');
  const output = chosen === 'payload' ? undefined : chosen;
  const sequence = {
    id: RED.util.generateId(),
    type: 'array',
    len: 1,
    ...(output && { property: output }),
  };
  const next = (parts: object): Message => {
    const copy = copyOfTrigger();
    const outer = copy.parts === undefined ? {} : { parts: copy.parts };
    return Object.assign(copy, { parts: Object.assign({}, sequence, parts, outer) });
  };
  return {
    before: isTicked(config.waitBefore) ? prepareMessages(copyOfTrigger, context) : undefined,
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

function prepareMessages(
  copyOfTrigger: () => Message,
  { config, send }: InputContext,
): PrepareOutlet {
  return {
    prepare: ({ token, ...point }) => {
      const msg = Object.assign(copyOfTrigger(), { topic: 'prepare', ...structuredClone(point) });
      send([null, null, withToken(msg, config.stage, token, { prepares: point.scan.id })]);
    },
    rest: (scan) => {
      // It may well reach a continue node, which must not free a lock around the scan.
      const { _openflexure: _tokens, ...msg } = copyOfTrigger();
      send([null, null, { ...msg, topic: 'rest', scan } as Message]);
    },
  };
}
