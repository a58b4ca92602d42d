// SPDX-License-Identifier: Apache-2.0
import type { Match } from './register';

/** The thresholds of the three tests that a match must pass before its shift is used. */
export interface Gates {
  minTexture: number;
  minScore: number;
  maxRatio: number;
}

/** Thresholds that tell tissue from empty, unrelated and repeating fields. */
export const DEFAULT_GATES: Gates = Object.freeze({
  minTexture: 0.015,
  minScore: 0.4,
  maxRatio: 0.7,
});

/** Says why a frame's texture is too low for it to hold sample, if it is. */
export function textureProblem(texture: number, { minTexture }: Gates): string | undefined {
  if (texture >= minTexture) return undefined;
  return `the field looks empty (texture ${texture.toFixed(4)}, under minTexture ${minTexture})`;
}

/** Says why a match is unreliable, or gives `undefined` when it passes every gate. */
export function matchProblem({ texture, score, ratio }: Match, gates: Gates): string | undefined {
  const empty = textureProblem(texture, gates);
  if (empty) return empty;
  if (score < gates.minScore) {
    return `two frames do not match (score ${score.toFixed(2)}, under minScore ${gates.minScore})`;
  }
  if (ratio > gates.maxRatio) {
    const excess = `ratio ${ratio.toFixed(2)}, over maxRatio ${gates.maxRatio}`;
    return `two frames match in several ways (${excess})`;
  }
  return undefined;
}
