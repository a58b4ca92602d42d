// SPDX-License-Identifier: Apache-2.0
import { AXES, type Axis, type Position, perAxis } from '../../core/position';
import type { Board } from './board';
import { wrap } from './numbers';

/** An end of an axis: -1 is the minimum and 1 the maximum. */
export type Side = -1 | 1;

/** The end that stops a move, and the steps that its axis makes first. */
export interface Hit {
  axis: Axis;
  side: Side;
  steps: number;
}

const HALF_16_BITS = 2 ** 15;

/** Tells whether one end of the axes has switches. */
export function hasSwitches(board: Board, side: Side): boolean {
  return board.hardware.build.endstops?.[side < 0 ? 'min' : 'max'] ?? false;
}

/** Gives the steps left until an end triggers: none or fewer if it has, infinite if it cannot. */
export function stepsToEndstop(board: Board, axis: Axis, side: Side): number {
  const { build, switches, mechanics } = board.hardware;
  if (hasSwitches(board, side)) {
    return side * ((side < 0 ? switches.minAt : switches.maxAt)[axis] - mechanics.motor[axis]);
  }
  if (!build.endstops?.soft) return Infinity;
  return side < 0 ? board.count[axis] : board.maxima[axis] - board.count[axis];
}

/** Gives the triggered end of each axis, or 0. */
export function endstopState(board: Board): Position {
  return perAxis(
    (axis) => ([-1, 1] as const).find((side) => stepsToEndstop(board, axis, side) <= 0) ?? 0,
  );
}

// The firmware takes the end to watch from the steps left, cut to 16 bits. So on a long move it
// watches the wrong end for 32768 steps at a time.
function firstHitOn(board: Board, axis: Axis, distance: number): Hit | undefined {
  const direction = distance < 0 ? -1 : 1;
  const length = Math.abs(distance);
  const ahead = stepsToEndstop(board, axis, direction);
  const behind = stepsToEndstop(board, axis, direction < 0 ? 1 : -1);
  for (let made = 0; made < length; ) {
    const left = wrap(direction * (length - made), 16);
    const side = left < 0 ? -1 : 1;
    const stretch = side === direction ? Math.abs(left) : HALF_16_BITS - Math.abs(left);
    const until = made + Math.max(1, stretch);
    if (side === direction && ahead < until) return { axis, side, steps: Math.max(made, ahead) };
    if (side !== direction && behind + made <= 0) return { axis, side, steps: made };
    made = until;
  }
  return undefined;
}

/** Gives the hit that each axis would have, if no other stopped the move first. */
export function hitsAlong(board: Board, distance: Position): Hit[] {
  if (!board.hardware.build.endstops) return [];
  return AXES.flatMap((axis) => firstHitOn(board, axis, distance[axis]) ?? []);
}

/** Counts the switches that a move has to watch. */
export function countSwitchesAhead(board: Board, distance: Position): number {
  return AXES.filter((axis) => distance[axis] !== 0).filter((axis) =>
    hasSwitches(board, distance[axis] < 0 ? -1 : 1),
  ).length;
}

/** Renumbers the axis or its maximum, as the firmware silently does after a hit. */
export function applyHit(board: Board, { axis, side }: Hit): void {
  if (board.testMode) return;
  if (side < 0) board.zeroAxis(axis);
  else if (hasSwitches(board, -1) && hasSwitches(board, 1)) {
    board.maxima = { ...board.maxima, [axis]: board.count[axis] };
  }
}
