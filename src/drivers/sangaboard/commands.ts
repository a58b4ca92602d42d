// SPDX-License-Identifier: Apache-2.0
import { invalidInput, StageError } from '../../core/errors';
import { AXES, type Position } from '../../core/position';
import { quote } from '../../core/text';
import type { Link } from '../../serial/link';
import { UNKNOWN_COMMAND } from './replies';

/** The largest number that the firmware reads as it is written. */
export const MAX_INTEGER = 2 ** 31 - 1;

/** The name and the bounds of a command's argument. */
export interface Argument {
  name: string;
  min: number;
  max: number;
}

/** Writes an argument, which must be checked here because the firmware acts on any text. */
export function integer(value: number, { name, min, max }: Argument): string {
  if (Number.isInteger(value) && value >= min && value <= max) return String(value);
  throw invalidInput(`${name} is ${quote(value)}. Use a whole number from ${min} to ${max}.`);
}

/** Writes one checked argument for each axis. */
export function threeIntegers(values: Position, { name, min, max }: Argument): string {
  const write = (axis: keyof Position): string =>
    integer(values[axis], { name: `${name} in ${axis}`, min, max });
  return AXES.map(write).join(' ');
}

/** Sends a command whose acknowledgement varies or is absent, and waits until it has run. */
export async function sendCommand(link: Link, line: string): Promise<string[]> {
  const lines = await link.collect(line);
  const refusal = lines.find((reply) => UNKNOWN_COMMAND.test(reply));
  if (refusal === undefined) return lines;
  throw new StageError(
    'BAD_REPLY',
    `The board answered ${quote(line)} with ${quote(refusal)}. Check its firmware and its cable.`,
  );
}

/** Makes the error for a setting that the board did not take. */
export function notApplied(line: string, found: unknown): StageError {
  return new StageError(
    'BAD_REPLY',
    `After ${quote(line)} the board reports ${quote(found)}. Check its wiring, and try again.`,
  );
}
