// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { formatPosition } from '../core/position';
import { FULL_RATE, type ImageMotion } from './image-tracker';
import type { Rig } from './rig';

/** How the stage is moved across the slide. */
export interface TravelOptions {
  /** The most steps that an axis may go from its start. */
  maxTravel: number;
  /** Each move, as a share of the field. */
  stride: number;
  /** An image that steadily moves less than this share of the motor's move is at an end. */
  motionTolerance: number;
  /** The most sideways motion that passes, as a share of the move. */
  parasiticTolerance: number;
}

/** The options that suit a standard stage. */
export const DEFAULT_TRAVEL: TravelOptions = Object.freeze({
  maxTravel: 120_000,
  stride: 0.35,
  motionTolerance: 0.65,
  parasiticTolerance: 0.1,
});

const MAX_PLAUSIBLE_RATE = 1.15;
const MIN_PLAUSIBLE_RATE = -0.1;

/** Makes the error for an image that moves along the wrong axis. */
export function parasitic(rig: Rig, { sideways }: ImageMotion, options: TravelOptions): StageError {
  return new StageError(
    'PARASITIC_MOTION',
    `At ${formatPosition(rig.position())} the image moved sideways by ${sideways.toFixed(2)} of ` +
      `the move, over parasiticTolerance ${options.parasiticTolerance}. Check that the slide ` +
      'and the camera are firm, and run the camera mapping again.',
  );
}

/** Throws if the image moved in a way that no end of travel explains. */
export function checkMotion(rig: Rig, motion: ImageMotion, options: TravelOptions): void {
  if (motion.rate >= FULL_RATE && motion.sideways > options.parasiticTolerance) {
    throw parasitic(rig, motion, options);
  }
  if (motion.rate > MAX_PLAUSIBLE_RATE || motion.rate < MIN_PLAUSIBLE_RATE) {
    throw new StageError(
      'NOT_CALIBRATED',
      `The image moved ${motion.rate.toFixed(2)} times as far as the camera mapping says. ` +
        'Run the mapping again after any change of objective or camera.',
    );
  }
}
