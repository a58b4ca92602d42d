// SPDX-License-Identifier: Apache-2.0

/** Gives the number from `min` to `max` that is nearest to a value. */
export function clamp(value: number, min: number, max: number): number {
  return Math.min(Math.max(value, min), max);
}

/** Gives the largest of 1, 2, 5, 10, 20 and so on, or of their fractions, that is at most `max`. */
export function roundLength(max: number): number {
  const power = 10 ** Math.floor(Math.log10(max));
  return power * ([5, 2].find((factor) => factor * power <= max) ?? 1);
}
