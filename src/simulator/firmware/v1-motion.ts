// SPDX-License-Identifier: Apache-2.0
import type { Position } from '../../core/position';
import type { Board, ReplyLines, Work } from './board';
import { applyHit, type Hit, stepsToEndstop } from './endstops';
import { moveUntilEndstop, planMove } from './moves';

const REPEAT_INTERVAL_MS = 20;
const LINES_PER_REPEAT = 4;

function hitLines({ side }: Hit): string[] {
  return [`${side}`, `${side}`, `Endstop hit:${side}`];
}

// Debug output that was left in the firmware: it lasts for as long as the end is triggered.
function repeatHitLines(board: Board, hit: Hit): void {
  if (stepsToEndstop(board, hit.axis, hit.side) > 0) return;
  const lines = board.moving ? hitLines(hit) : [`${hit.side}`];
  board.print(Array.from({ length: LINES_PER_REPEAT }, () => lines).flat());
  board.setTimer('flood', REPEAT_INTERVAL_MS, () => repeatHitLines(board, hit));
}

function endMove(board: Board): void {
  board.finishMotors();
  if (board.isStoppedPending) board.print('stopped');
  board.isStoppedPending = false;
}

/** Halts the motors; a pending `stopped` is not printed until the next move ends. */
export function abortMove(board: Board): void {
  board.clearTimer('move');
  board.haltMotors();
}

/** Starts a move in the background, in place of any that is running. */
export function startMove(board: Board, distance: Position): ReplyLines {
  abortMove(board);
  const { trajectory, fullMs, hit } = planMove(board, distance);
  board.startMotors(trajectory);
  board.setTimer('move', trajectory.durationMs, () => {
    if (!hit) return endMove(board);
    board.hardware.mechanics.finish();
    applyHit(board, hit);
    board.setTimer('move', fullMs - trajectory.durationMs, () => endMove(board));
    return repeatHitLines(board, hit);
  });
  board.isStoppedPending ||= board.blocking;
  return board.blocking ? undefined : 'done.';
}

/** Makes one move of homing, with the lines that each of them prints. */
export function* homingMove(board: Board, distance: Position): Work<Hit | undefined> {
  abortMove(board);
  if (!board.blocking) board.print('done.');
  const hit = yield* moveUntilEndstop(board, distance);
  if (hit) board.print(hitLines(hit));
  if (board.blocking) board.print('stopped');
  return hit;
}
