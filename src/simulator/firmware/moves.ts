// SPDX-License-Identifier: Apache-2.0
import { type Axis, ORIGIN, type Position, perAxis } from '../../core/position';
import type { Travel } from '../mechanics';
import type { Board, Work } from './board';
import { applyHit, type Hit, hitsAlong, switchesWatched } from './endstops';
import { MoveProfile } from './move-profile';
import { wrapSteps } from './numbers';

/** What a move will do. */
export interface PlannedMove {
  travel: Travel;
  /** How long it would take if no endstop cut it short. */
  fullMs: number;
  hit?: Hit;
}

/** Gives the distance of `mr`, as the family's integers hold it. */
export function moveDistance(board: Board, [x = 0, y = 0, z = 0]: readonly number[]): Position {
  const asked = { x, y, z };
  return perAxis((axis) => wrapSteps(asked[axis], board.hardware.build.family.bits.move));
}

/** Gives the distance of `mrx`, `mry` or `mrz`, as the family's integers hold it. */
export function axisDistance(board: Board, axis: Axis, steps: number): Position {
  return { ...ORIGIN, [axis]: wrapSteps(steps, board.hardware.build.family.bits.axisMove) };
}

/** Works out a move at the board's speed, up to the first endstop that it notices. */
export function planMove(board: Board, distance: Position): PlannedMove {
  const profile = new MoveProfile(distance, {
    stepMs: Math.max(0, board.stepTime) / 1000,
    rampMs: Math.max(0, board.rampTime) / 1000,
    switchesRead: switchesWatched(board, distance),
  });
  const fullMs = profile.durationMs;
  // Of several hits at once, the firmware notices only that of the last axis.
  const [first] = hitsAlong(board, distance)
    .map((hit) => ({ hit, ms: profile.timeOfStep(hit.axis, hit.steps) }))
    .reverse()
    .sort((a, b) => a.ms - b.ms);
  if (!first) return { travel: profile, fullMs };
  const stepsAfter = (ms: number): Position => profile.stepsAfter(Math.min(ms, first.ms));
  return { travel: { durationMs: first.ms, stepsAfter }, fullMs, hit: first.hit };
}

function* drive(board: Board, travel: Travel): Work<void> {
  board.startMotors(travel);
  yield travel.durationMs;
  board.finishMotors();
}

/** Moves at a fixed speed, blind to endstops and deaf to commands. */
export function moveSteadily(board: Board, distance: Position, stepMs: number): Work<void> {
  return drive(board, new MoveProfile(distance, { stepMs, rampMs: 0, switchesRead: 0 }));
}

/** Moves until the end or an endstop, deaf to commands, and gives the hit if there was one. */
export function* moveWatching(board: Board, distance: Position): Work<Hit | undefined> {
  const { travel, hit } = planMove(board, distance);
  yield* drive(board, travel);
  if (hit) applyHit(board, hit);
  return hit;
}
