// SPDX-License-Identifier: Apache-2.0

import { checkExposure, checkRise } from './focus-checks';
import { byHeight, type Peak, peakThrough, sharpest } from './focus-curve';
import { type Score, scoreOver, wideScoreOver } from './focus-metric';
import type { FocusSweep } from './focus-sweep';

const MAX_SPACING = 200;
const MIN_INTERVALS = 4;
const FINISHING_FRAMES = 4;
const REFITS = 3;

/** Stops for a frame at heights across a range, and ends with one at the focus. */
export async function focusInSteps(
  sweep: FocusSweep,
  [from, to]: readonly [number, number],
): Promise<{ peak: Peak; score: Score }> {
  const intervals = Math.max(MIN_INTERVALS, Math.ceil((to - from) / MAX_SPACING));
  const spacing = (to - from) / intervals;
  const heights = Array.from({ length: intervals + 1 }, (_, i) => from + i * spacing);
  sweep.expectedFrames = sweep.curve.length + heights.length + FINISHING_FRAMES;
  await sweep.sample(heights);
  await followPastEdge(sweep, spacing);
  const peak = await finePeak(sweep, coarsePeak(sweep), Math.ceil(spacing / 4));
  await sweep.lookAt(peak.z);
  return { peak, score: scoreOver(sweep.curve, 'fineEnergy') };
}

// Extending the sweep takes far fewer frames than centring it on its end and repeating it.
async function followPastEdge(sweep: FocusSweep, spacing: number): Promise<void> {
  for (;;) {
    const samples = byHeight(sweep.curve);
    const best = sharpest(samples, wideScoreOver(samples));
    if (best !== samples[0] && best !== samples.at(-1)) return;
    const next = sweep.clamp(best.z + (best === samples[0] ? -spacing : spacing));
    if (next === best.z || best.sharpness === 0) return;
    sweep.expectedFrames++;
    await sweep.lookAt(next);
  }
}

function coarsePeak(sweep: FocusSweep): number {
  const samples = byHeight(sweep.curve);
  checkRise(sweep, samples);
  const score = wideScoreOver(samples);
  const best = sharpest(samples, score);
  const index = samples.indexOf(best);
  if (index === 0 || index === samples.length - 1) {
    checkExposure(sweep);
    throw sweep.beyondBound(best.z);
  }
  return peakThrough(samples.slice(index - 1, index + 2), score)?.z ?? best.z;
}

async function finePeak(sweep: FocusSweep, estimate: number, gap: number): Promise<Peak> {
  let centre = estimate;
  for (let refit = 0; refit < REFITS; refit++) {
    const samples = await sweep.sample([centre - gap, centre, centre + gap]);
    const score = scoreOver(sweep.curve, 'fineEnergy');
    const peak = peakThrough(samples, score);
    if (peak && Math.abs(peak.z - centre) <= gap) return peak;
    centre = sharpest(samples, score).z;
    sweep.expectedFrames += samples.length;
  }
  return { z: centre, halfWidth: gap };
}
