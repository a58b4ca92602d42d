// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../core/numbers';
import type { Position } from '../core/position';

/** One end of an axis's travel. */
export interface TravelEnd {
  /** Where it begins, in steps. */
  at: number;
  /** The sample stops at a hard end; past a soft one it slows to 30% and slides sideways. */
  kind: 'hard' | 'soft';
  /** The motor stalls here, so the steps that push on are lost for good. */
  losesSteps?: boolean;
}

/** The ends of one axis; one that is left out is never reached. */
export interface AxisEnds {
  min?: TravelEnd;
  max?: TravelEnd;
}

/** The state of one axis's gear train. */
export interface Gears {
  /** The steps that the motor was given. */
  motor: number;
  /** The steps that it did not make. */
  lost: number;
  /** The position of the driven side, which stays put while the motor crosses the slack. */
  driven: number;
  /** How far the motor is pushing past an end. */
  pastEnd: number;
}

const STEPS_PER_TURN = 4096;
const SOFT_GAIN = 0.3;
const SOFT_FADE_STEPS = 500;
const SOFT_SIDEWAYS_GAIN = 0.12;

function endPassed(driven: number, { min, max }: AxisEnds): TravelEnd | undefined {
  if (min && driven < min.at) return min;
  return max && driven > max.at ? max : undefined;
}

/** Turns the motor by `steps`, all in one direction. */
export function turn(gears: Gears, steps: number, slack: number, ends: AxisEnds): Gears {
  if (steps === 0) return gears;
  const motor = gears.motor + steps;
  const shaft = motor - gears.lost;
  const driven = clamp(gears.driven, shaft, shaft + slack);
  const end = endPassed(driven, ends);
  const excess = end ? driven - end.at : 0;
  if (!end?.losesSteps) return { motor, lost: gears.lost, driven, pastEnd: Math.abs(excess) };
  const pushedBefore = gears.driven === end.at ? gears.pastEnd : 0;
  const pastEnd = pushedBefore + Math.abs(excess);
  return { motor, lost: gears.lost + excess, driven: end.at, pastEnd };
}

/** Gives where the gears put the sample along their own axis, and how far they push it aside. */
export function deflection({ driven }: Gears, ends: AxisEnds): { along: number; sideways: number } {
  const end = endPassed(driven, ends);
  if (!end) return { along: driven, sideways: 0 };
  if (end.kind === 'hard') return { along: end.at, sideways: 0 };
  const excess = driven - end.at;
  const fade = SOFT_FADE_STEPS * (1 - Math.exp(-Math.abs(excess) / SOFT_FADE_STEPS));
  const beforeFading = Math.sign(excess) * fade;
  const afterFading = excess - beforeFading;
  return {
    along: end.at + beforeFading + SOFT_GAIN * afterFading,
    sideways: SOFT_SIDEWAYS_GAIN * afterFading,
  };
}

/** Gives how far off the sample is, in a way that repeats with the turns of both motors. */
export function runoutAt({ x, y }: Position, most: number): Position {
  const wave = (steps: number): number => Math.sin((2 * Math.PI * steps) / STEPS_PER_TURN);
  const off = (own: number, other: number): number =>
    most * (0.7 * wave(own) + 0.3 * wave(other / 2));
  return { x: off(x, y), y: off(y, x), z: 0 };
}
