// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../core/numbers';
import { type FocusSample, type Peak, peakThrough } from './focus-curve';
import type { Score } from './focus-metric';
import type { FocusSweep } from './focus-sweep';

const ATTEMPTS = 3;
const FRAMES = 3;
const GAP = { min: 4, max: 150 };
/** How many half widths below the focus a frame that is already taken may lie, to serve. */
export const FLANK = { near: 0.6, far: 2.2 };
/** In z steps. */
const TOLERANCE = 3;
/** How much sharper than its flanks the focus must be. */
const MIN_RISE = 1.15;

/** Gives the height below a likely focus at which `focusBetweenFlanks` takes its first frame. */
export function lowerFlankOf({ z, halfWidth }: Peak): number {
  return z - Math.round(clamp(halfWidth, GAP.min, GAP.max));
}

/**
 * Finds a focus that is nearly known from a settled frame on either side of it, where a step
 * changes the sharpness most, and ends with one there. It gives nothing if there is no such peak.
 */
export async function focusBetweenFlanks(
  sweep: FocusSweep,
  { likely, score }: { likely: Peak; score: Score },
): Promise<Peak | undefined> {
  const gap = likely.z - lowerFlankOf(likely);
  for (let attempt = 0, centre = likely.z; attempt < ATTEMPTS; attempt++) {
    const [lower, upper] = await lookAtFlanks(sweep, { centre, gap });
    // From the slope of a peak whose score is 1 / (1 + (z / gap)²).
    const reach = Math.max(1, (upper.z - lower.z) / 2);
    const offset = (Math.log(score(upper) / score(lower)) * (reach ** 2 + gap ** 2)) / (4 * reach);
    centre = (lower.z + upper.z) / 2 + clamp(offset, -2 * gap, 2 * gap);
    if (!(Math.abs(offset) <= gap / 2)) continue;
    const middle = await sweep.lookAt(centre);
    const peak = peakThrough([lower, middle, upper], score);
    if (!peak || score(middle) < MIN_RISE * Math.sqrt(score(lower) * score(upper))) break;
    const miss = Math.abs(peak.z - middle.z);
    centre = peak.z;
    if (miss > gap / 3) continue;
    if (miss > TOLERANCE) await sweep.lookAt(peak.z);
    return peak;
  }
  return undefined;
}

// Going down takes an approach from below, so the order is chosen to need only one in all.
async function lookAtFlanks(
  sweep: FocusSweep,
  { centre, gap }: { centre: number; gap: number },
): Promise<[lower: FocusSample, upper: FocusSample]> {
  const last = sweep.curve.at(-1)!;
  const gapsBelow = (centre - last.z) / gap;
  const isOnFlank = gapsBelow >= FLANK.near && gapsBelow <= FLANK.far;
  sweep.expectedFrames = sweep.curve.length + FRAMES - (isOnFlank ? 1 : 0);
  if (isOnFlank) return [last, await sweep.lookAt(2 * centre - last.z)];
  if (gapsBelow > FLANK.far) {
    return [await sweep.lookAt(centre - gap), await sweep.lookAt(centre + gap)];
  }
  const upper = await sweep.lookAt(centre + gap);
  return [await sweep.lookAt(centre - gap), upper];
}
