// SPDX-License-Identifier: Apache-2.0
import type { Position } from '../../core/position';
import type { Board, Reply, Work } from './board';
import { applyHit, type Hit, marginTo } from './endstops';
import { moveWatching, planMove } from './moves';

const FLOOD_INTERVAL_MS = 20;
const LINES_PER_FLOOD = 4;

function hitLines({ side }: Hit): string[] {
  return [`${side}`, `${side}`, `Endstop hit:${side}`];
}

// Debug output that was left in the firmware: it lasts for as long as the end is triggered.
function flood(board: Board, hit: Hit): void {
  if (marginTo(board, hit.axis, hit.side) > 0) return;
  const lines = board.moving ? hitLines(hit) : [`${hit.side}`];
  board.print(Array.from({ length: LINES_PER_FLOOD }, () => lines).flat());
  board.setTimer('flood', FLOOD_INTERVAL_MS, () => flood(board, hit));
}

function endMove(board: Board): void {
  board.finishMotors();
  if (board.owesStopped) board.print('stopped');
  board.owesStopped = false;
}

/** Halts the motors; a `stopped` that is owed stays owed, and follows the next move. */
export function abortMove(board: Board): void {
  board.clearTimer('move');
  board.haltMotors();
}

/** Starts a move in the background, in place of any that is running. */
export function startMove(board: Board, distance: Position): Reply {
  abortMove(board);
  const { travel, fullMs, hit } = planMove(board, distance);
  board.startMotors(travel);
  board.setTimer('move', travel.durationMs, () => {
    if (!hit) return endMove(board);
    board.hardware.mechanics.finish();
    applyHit(board, hit);
    board.setTimer('move', fullMs - travel.durationMs, () => endMove(board));
    return flood(board, hit);
  });
  board.owesStopped ||= board.blocking;
  return board.blocking ? undefined : 'done.';
}

/** Makes one move of homing, with the lines that each of them prints. */
export function* homingMove(board: Board, distance: Position): Work<Hit | undefined> {
  abortMove(board);
  if (!board.blocking) board.print('done.');
  const hit = yield* moveWatching(board, distance);
  if (hit) board.print(hitLines(hit));
  if (board.blocking) board.print('stopped');
  return hit;
}
