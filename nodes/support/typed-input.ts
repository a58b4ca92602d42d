// SPDX-License-Identifier: Apache-2.0
import type { Node, NodeAPI } from 'node-red';
import { invalidInput, messageOf } from '../../src/core/errors';
import { quote } from '../../src/core/text';
import { Sequence } from '../../src/core/waiting';
import type { RawInput } from '../../src/microscope/invoke';
import { type Config, isTicked, textField } from './config';
import type { Message } from './message';

/** Gives a message's input, at once where it can, so that requests keep their order. */
export type InputReader = (msg: Message) => RawInput | undefined | Promise<RawInput>;

/** Makes the reader of a node's input field; with `useForm` there is no input. */
export function inputReader(RED: NodeAPI, node: Node, config: Config): InputReader {
  if (isTicked(config.useForm)) return () => undefined;
  // A misspelt variable must not make a node move by whatever arrives.
  if (config.useForm && config.useForm !== 'false') {
    return () => {
      throw invalidInput(`The node's useForm is ${quote(config.useForm)}. Make it true or false.`);
    };
  }
  const input = textField(config, 'input') ?? 'payload';
  const type = textField(config, 'inputType') ?? 'msg';
  const source = { jsonata: 'The expression', json: 'The input' }[type] ?? `${type}.${input}`;
  const unreadable = (error: unknown): Error =>
    invalidInput(`${source} could not be read (${messageOf(error)}). Correct the node's input.`);
  if (type === 'msg') {
    return (msg) => {
      try {
        return { value: RED.util.getMessageProperty(msg, input), source };
      } catch (error) {
        throw unreadable(error);
      }
    };
  }
  const inOrder = new Sequence();
  const evaluate = (msg: Message): Promise<unknown> =>
    new Promise((resolve, reject) => {
      RED.util.evaluateNodeProperty(input, type, node, msg, (error, value) =>
        error ? reject(error) : resolve(value),
      );
    });
  return (msg) =>
    inOrder.run(async () => {
      const value = await evaluate(msg).catch((error: unknown) =>
        Promise.reject(unreadable(error)),
      );
      // A misspelt variable must not pass for a plain trigger.
      if (value === undefined) throw unreadable('it has no value');
      return { value, source };
    });
}

/** Makes the writer of a node's output property. */
export function outputWriter(RED: NodeAPI, config: Config): (msg: Message, value: unknown) => void {
  const property = textField(config, 'output') ?? 'payload';
  return (msg, value) => {
    checkOutputFits(RED, config, msg);
    if (RED.util.setMessageProperty(msg, property, value, true) !== false) return;
    throw invalidInput(`The result could not be put in msg.${property}. Choose another output.`);
  };
}

/** Throws now if the result could not be put in this message once the stage has moved. */
export function checkOutputFits(RED: NodeAPI, config: Config, msg: Message): void {
  const property = textField(config, 'output')?.replace(/^msg\./, '');
  if (property === undefined) return;
  let holder: unknown = msg;
  for (const key of keysOf(RED, property).slice(0, -1)) {
    if (!Object.hasOwn(holder as object, String(key))) return;
    holder = (holder as Record<string, unknown>)[String(key)];
    if (typeof holder === 'object' && holder !== null) continue;
    throw invalidInput(
      `The result cannot be put in msg.${property}, since ${key} is ${quote(holder)}, ` +
        'not an object. Choose another output.',
    );
  }
}

function keysOf(RED: NodeAPI, property: string): (string | number)[] {
  try {
    return RED.util.normalisePropertyExpression(property);
  } catch {
    throw invalidInput(`The output "${property}" is not a property's name. Correct it.`);
  }
}
