// SPDX-License-Identifier: Apache-2.0
import { type Axis, ORIGIN, type Position, perAxis } from '../../core/position';
import type { Trajectory } from '../mechanics';
import type { Board, Work } from './board';
import { applyHit, countSwitchesAhead, type Hit, hitsAlong } from './endstops';
import { MoveProfile } from './move-profile';
import { wrapSteps } from './numbers';

/** What a move will do. */
export interface PlannedMove {
  trajectory: Trajectory;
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
    switchesRead: countSwitchesAhead(board, distance),
  });
  const fullMs = profile.durationMs;
  // Of several hits at once, the firmware notices only that of the last axis.
  const [first] = hitsAlong(board, distance)
    .map((hit) => ({ hit, ms: profile.timeOfStep(hit.axis, hit.steps) }))
    .reverse()
    .sort((a, b) => a.ms - b.ms);
  if (!first) return { trajectory: profile, fullMs };
  const stepsAfter = (ms: number): Position => profile.stepsAfter(Math.min(ms, first.ms));
  return { trajectory: { durationMs: first.ms, stepsAfter }, fullMs, hit: first.hit };
}

function* drive(board: Board, trajectory: Trajectory): Work<void> {
  board.startMotors(trajectory);
  yield trajectory.durationMs;
  board.finishMotors();
}

/** Moves at a fixed speed, reading neither endstops nor commands. */
export function moveAtFixedSpeed(board: Board, distance: Position, stepMs: number): Work<void> {
  return drive(board, new MoveProfile(distance, { stepMs, rampMs: 0, switchesRead: 0 }));
}

/** Moves until the end or an endstop, reading no commands, and gives the hit if there was one. */
export function* moveUntilEndstop(board: Board, distance: Position): Work<Hit | undefined> {
  const { trajectory, hit } = planMove(board, distance);
  yield* drive(board, trajectory);
  if (hit) applyHit(board, hit);
  return hit;
}
