// SPDX-License-Identifier: Apache-2.0
import type { JudgedView } from './content';
import type { Match } from './register';
import { isSaturated, verdictOn } from './verdict';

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

/** Says why a frame shows too little to focus on or to track, if it does. */
export function sampleProblem(view: JudgedView, { minTexture }: Gates): string | undefined {
  if (view.detail >= minTexture) return undefined;
  const figures = `(contrast ${view.detail.toFixed(4)}, under minTexture ${minTexture})`;
  if (isSaturated(view)) return `the picture is overexposed ${figures}`;
  const verdict = verdictOn(view, minTexture);
  if (verdict === 'dark') return `the picture is dark ${figures}`;
  return `the ${verdict === 'empty' ? 'field looks empty' : 'sample is far out of focus'} ${figures}`;
}

/** Says why a match is unreliable, or gives `undefined` when it passes every gate. */
export function matchProblem(
  { score, ratio }: Match,
  { frames, gates }: { frames: readonly JudgedView[]; gates: Gates },
): string | undefined {
  const empty = frames.map((view) => sampleProblem(view, gates)).find(Boolean);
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
