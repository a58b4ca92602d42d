// SPDX-License-Identifier: Apache-2.0
import type { Position } from '../../core/position';
import type { Bits } from '../families';

/** Wraps a whole number as a signed integer of the firmware's does. */
export function wrap(value: number, bits: Bits): number {
  return bits === 16 ? (value << 16) >> 16 : value | 0;
}

/** Reads a number as C's `atol` does: the sign and digits, wrapped, and 0 if there are none. */
export function readInteger(text: string): number {
  const digits = /^\s*([+-]?\d+)/.exec(text)?.[1];
  return digits === undefined ? 0 : Number(BigInt.asIntN(32, BigInt(digits)));
}

/** Wraps a move's steps; the most negative value has no magnitude, and so moves nothing. */
export function wrapSteps(steps: number, bits: Bits): number {
  const wrapped = wrap(steps, bits);
  return wrapped === -(2 ** (bits - 1)) ? 0 : wrapped;
}

/** Writes three numbers as the board does. */
export function formatTriple({ x, y, z }: Position): string {
  return `${x} ${y} ${z}`;
}
