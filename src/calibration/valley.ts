// SPDX-License-Identifier: Apache-2.0
import { greatest, range } from '../core/d3';
import type { Score } from './focus-metric';
import type { TimedFrame } from './sweep-recording';

interface TimedScore {
  time: number;
  score: number;
}

/** The share of its height to which a curve must fall, for that to be no noise. */
export const CLEAR_FALL = 0.75;

/**
 * Gives the middle of the deepest valley, in which the score falls and rises again as it does when z
 * turns back towards the focus.
 */
export function valleyTime(frames: readonly TimedFrame[], scoreOf: Score): number | undefined {
  const series = frames.map((frame) => ({ time: frame.arrivedAt, score: scoreOf(frame) }));
  const scores = series.map(({ score }) => score);
  const [before, after] = [runningMax(scores), runningMax(scores.toReversed()).reverse()];
  const rimAt = (at: number): number => Math.min(before[at]!, after[at]!);
  const bottom = greatest(range(scores.length), (at) => rimAt(at) / scores[at]!);
  if (bottom === undefined || !(scores[bottom]! < CLEAR_FALL * rimAt(bottom))) return undefined;
  const level = Math.sqrt(scores[bottom]! * rimAt(bottom));
  const crossing = (side: readonly TimedScore[]): number => {
    const past = side.findIndex(({ score }) => score >= level);
    const [low, high] = [side[past - 1]!, side[past]!];
    return low.time + ((high.time - low.time) * (level - low.score)) / (high.score - low.score);
  };
  return (crossing(series.slice(0, bottom + 1).reverse()) + crossing(series.slice(bottom))) / 2;
}

function runningMax(values: readonly number[]): number[] {
  let highest = -Infinity;
  return values.map((value) => (highest = Math.max(highest, value)));
}
