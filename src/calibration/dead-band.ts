// SPDX-License-Identifier: Apache-2.0
import { least, mean, range } from '../core/d3';
import { clamp } from '../core/numbers';

/** Where the motor and the image were along one axis, in steps and in pixels. */
export interface TrackPoint {
  motor: number;
  image: number;
}

/** The dead band that best explains a track. */
export interface DeadBandFit {
  /** The steps lost on each reversal. */
  deadBand: number;
  pixelsPerStep: number;
  /** The misfit's standard deviation, over the norm of the image's successive moves. */
  residual: number;
}

const MAX_SHARE_OF_SPAN = 0.9;

function centred(values: number[]): number[] {
  const middle = mean(values) ?? 0;
  return values.map((value) => value - middle);
}

function fitWith(track: TrackPoint[], deadBand: number): DeadBandFit {
  let sample = track[0]!.motor;
  const moved = centred(
    track.map(({ motor }) => {
      sample = clamp(sample, motor, motor + deadBand);
      return sample;
    }),
  );
  const seen = centred(track.map(({ image }) => image));
  const pixelsPerStep =
    moved.reduce((sum, steps, i) => sum + steps * seen[i]!, 0) / Math.hypot(...moved) ** 2;
  const misfit = Math.hypot(...seen.map((pixels, i) => pixels - pixelsPerStep * moved[i]!));
  const motion = Math.hypot(...seen.slice(1).map((pixels, i) => pixels - seen[i]!));
  return { deadBand, pixelsPerStep, residual: misfit / Math.sqrt(track.length) / motion };
}

/** Fits the dead band of an axis to a track that starts with its slack taken up towards +. */
export function fitDeadBand(track: TrackPoint[]): DeadBandFit {
  const motors = track.map(({ motor }) => motor);
  const widest = MAX_SHARE_OF_SPAN * (Math.max(...motors) - Math.min(...motors));
  const fits = range(Math.floor(widest) + 1).map((deadBand) => fitWith(track, deadBand));
  return least(fits, ({ residual }) => residual) ?? fitWith(track, 0);
}

/** Gives a correction that is sure to take up a measured dead band. */
export function correctionFor(deadBand: number): number {
  return Math.ceil(1.1 * deadBand) + 10;
}
