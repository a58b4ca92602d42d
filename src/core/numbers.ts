// SPDX-License-Identifier: Apache-2.0

/** Gives the number from `min` to `max` that is nearest to a value. */
export function clamp(value: number, min: number, max: number): number {
  return Math.min(Math.max(value, min), max);
}
