// SPDX-License-Identifier: Apache-2.0
import { greatest } from '../core/d3';
import type { FocusFrame, Score } from './focus-metric';

/** A frame, and the height that it shows. */
export interface FocusSample extends FocusFrame {
  z: number;
}

/** Where a focus is, or is thought to be. */
export interface Peak {
  z: number;
  /** The z steps from it at which the score has fallen by half. */
  halfWidth: number;
}

/** Sorts samples, lowest first. */
export function byHeight<Sample extends { z: number }>(samples: readonly Sample[]): Sample[] {
  return samples.toSorted((a, b) => a.z - b.z);
}

/** Gives the sample with the highest score. */
export function sharpest(samples: readonly FocusSample[], score: Score): FocusSample {
  return greatest(samples, score) ?? samples[0]!;
}

/** Gives the highest score of some frames over their lowest. */
export function riseOf(frames: readonly FocusFrame[], score: Score): number {
  const scores = frames.map(score);
  return Math.max(...scores) / Math.min(...scores);
}

/** Fits three samples; the reciprocal of the score is close to a parabola, which it itself is not. */
export function peakThrough(samples: readonly FocusSample[], score: Score): Peak | undefined {
  const [a, b, c] = byHeight(samples).map((it) => ({ z: it.z, blur: 1 / score(it) }));
  if (!a || !b || !c) return undefined;
  const slopeBelow = (b.blur - a.blur) / (b.z - a.z);
  const curvature = ((c.blur - b.blur) / (c.z - b.z) - slopeBelow) / (c.z - a.z);
  const z = (a.z + b.z) / 2 - slopeBelow / (2 * curvature);
  if (!(curvature > 0 && Number.isFinite(z))) return undefined;
  const lowest = Math.max(b.blur - curvature * (b.z - z) ** 2, b.blur / 4);
  return { z, halfWidth: Math.sqrt(lowest / curvature) };
}

/** Gives the heights below and above a curve's best sample at which it falls to a score. */
export function crossings(
  curve: readonly FocusSample[],
  { score, level }: { score: Score; level: number },
): [below: number | undefined, above: number | undefined] {
  const best = curve.indexOf(sharpest(curve, score));
  const along = (flank: FocusSample[]): number | undefined => {
    const past = flank.findIndex((sample) => score(sample) <= level);
    const [inner, outer] = [flank[past - 1], flank[past]];
    if (!inner || !outer) return undefined;
    const share = Math.log(score(inner) / level) / Math.log(score(inner) / score(outer));
    return inner.z + share * (outer.z - inner.z);
  };
  return [along(curve.slice(0, best + 1).reverse()), along(curve.slice(best))];
}
