// SPDX-License-Identifier: Apache-2.0
/** Scrambles three whole numbers into one number from 0 to 1. */
export function hash(seed: number, i: number, j: number): number {
  let bits = Math.imul(seed, 0x9e3779b1) ^ Math.imul(i, 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 15), 0x2c1b3c6d) ^ Math.imul(j, 0xc2b2ae35);
  bits = Math.imul(bits ^ (bits >>> 16), 0x7feb352d);
  bits = Math.imul(bits ^ (bits >>> 15), 0x846ca68b);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}

/** Gives the next random number between two bounds. */
export type Random = (min: number, max: number) => number;

/** Starts a random sequence that depends only on the three whole numbers. */
export function seededRandom(seed: number, i: number, j: number): Random {
  const start = Math.floor(hash(seed, i, j) * 2 ** 31);
  let count = 0;
  return (min, max) => min + (max - min) * hash(start, count++, seed);
}

/** Rises smoothly from 0 to 1 as its argument does, and is flat outside. */
export function smoothstep(t: number): number {
  if (t <= 0) return 0;
  return t >= 1 ? 1 : t * t * (3 - 2 * t);
}

/** Gives smooth noise from 0 to 1, with features about one unit across, that never repeats. */
export function noiseAt(seed: number, x: number, y: number): number {
  const i = Math.floor(x);
  const j = Math.floor(y);
  const s = smoothstep(x - i);
  const top = hash(seed, i, j) * (1 - s) + hash(seed, i + 1, j) * s;
  const bottom = hash(seed, i, j + 1) * (1 - s) + hash(seed, i + 1, j + 1) * s;
  return top + (bottom - top) * smoothstep(y - j);
}
