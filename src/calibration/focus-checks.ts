// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { medianOf, sumOver } from '../imaging/blocks';
import type { JudgedView } from '../imaging/content';
import { sampleProblem } from '../imaging/gates';
import { type FocusSample, riseOf, sharpest } from './focus-curve';
import { type FocusFrame, type Score, scoreOver } from './focus-metric';
import type { FocusSweep } from './focus-sweep';

/** The highest score of a sweep over its lowest, below which it shows no focus. */
export const MIN_RISE = 1.5;

const MIN_SHARE_OF_PEAK = 0.8;
const DARK_FIELD = { level: 100, maxClipping: 0.4 };
const GREY_FIELD = { minRatio: 1.05, maxClipped: 0.1 };

/** A sweep saw only specks, which no height changed. */
export class OnlyDust extends StageError {}

/** Tells whether the sharpness changes enough over some frames for them to show a focus. */
export function hasRise(frames: readonly FocusFrame[]): boolean {
  const scales = ['fineEnergy', 'coarseEnergy'] as const;
  return scales.some((scale) => riseOf(frames, scoreOver(frames, scale)) >= MIN_RISE);
}

/** Throws `NO_SAMPLE` with the likely cause if a sweep's samples, lowest first, are all alike. */
export function checkRise(sweep: FocusSweep, samples: readonly FocusSample[]): void {
  if (hasRise(samples)) return;
  const view = sweep.clearest!;
  const [from, to] = [Math.round(samples[0]!.z), Math.round(samples.at(-1)!.z)];
  const flat = `the sharpness hardly changes from z ${from} to ${to}`;
  const problem = sampleProblem(view, sweep.rig.gates);
  if (problem || !view.mayBeFixed || view.detail === 0) throw sweep.noFocus(problem ?? flat);
  const dust = `the field looks empty, but for specks that seem to be dust, as ${flat}`;
  throw new OnlyDust('NO_SAMPLE', sweep.noFocus(dust).message);
}

/** Throws `NO_SAMPLE` for bright spots that are clipped, which look sharpest out of focus. */
export function checkExposure({ latest: view }: FocusSweep): void {
  if (!view || !hasClippedSpots(view)) return;
  throw new StageError(
    'NO_SAMPLE',
    'Autofocus cannot trust an overexposed picture: its bright spots are too bright for the ' +
      'camera. Lower the exposure, the gain or the lamp.',
  );
}

// Clipped glass around a dark sample does no harm. A field that is very overexposed is grey.
function hasClippedSpots({ blocks, sample, clipping }: JudgedView): boolean {
  const field = medianOf(blocks.brightness);
  if (field <= DARK_FIELD.level) return clipping >= DARK_FIELD.maxClipping;
  const inSample = (values: Float32Array): number => sumOver(sample, values) / sample.length;
  const isBrighter = inSample(blocks.brightness) > GREY_FIELD.minRatio * field;
  return isBrighter && inSample(blocks.clipped) >= GREY_FIELD.maxClipped;
}

/** Throws `NO_SAMPLE` unless a sweep's last frame shows sample, and is nearly its sharpest. */
export function checkFocused(sweep: FocusSweep, score: Score): void {
  checkExposure(sweep);
  const empty = sampleProblem(sweep.latest!, sweep.rig.gates);
  if (empty) throw sweep.noFocus(empty);
  const share = score(sweep.latest!) / score(sharpest(sweep.curve, score));
  if (share >= MIN_SHARE_OF_PEAK) return;
  const percent = Math.round(100 * share);
  const cause = `is z slack${sweep.rig.stream ? `, or the stream later than its "lag"` : ''}?`;
  throw sweep.noFocus(`the last frame is only ${percent}% as sharp as the best (${cause})`);
}
