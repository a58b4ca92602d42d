// SPDX-License-Identifier: Apache-2.0
import { ORIGIN } from '../../core/position';
import type { Board, Work } from './board';
import { formatTriple, readInteger } from './numbers';

/** Answers a question for the position. */
export function describeCount(board: Board): string {
  return formatTriple(board.count);
}

/** Answers a question for the step time. */
export function describeStepTime(board: Board): string {
  return `minimum step delay ${board.stepTime}`;
}

/** Sets the count to zero; the reply goes out before the count is stored. */
export function* zero(board: Board): Work {
  board.count = ORIGIN;
  board.print('position reset to 0 0 0');
  yield board.saveCount();
  return undefined;
}

/** Stores a step time or a ramp time, without checking it. */
export function* setTiming(board: Board, name: 'stepTime' | 'rampTime', text: string): Work {
  board[name] = readInteger(text);
  yield board.hardware.eeprom.write(name, board[name]);
  return 'done.';
}
