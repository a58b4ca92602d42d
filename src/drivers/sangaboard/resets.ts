// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import { longestAxis, ORIGIN, type Position, samePosition } from '../../core/position';
import type { LineStream } from '../../serial/line-stream';
import type { Timing } from '../driver';
import { BANNER, SENSOR_MISSING } from './replies';

/** Lets one banner pass as a reply, until the result is called. */
export type ExpectBanner = () => () => void;

/** What was seen of one move of v1 firmware. */
export interface ObservedMove {
  from: Position;
  count: Position;
  /** The firmware reported the end of the move. */
  wasEndReported: boolean;
  /** The motors ran no longer than this, on the board's own clock. */
  maxRunMs: number;
  /** They were left to run at least this long. */
  minRunMs: number;
}

// A light reading can pause the motors for this long.
const MAX_HOLD_MS = 200;
const TOLERANCE = 0.9;

/** Ends the connection when the board restarts, which it shows by printing its banner. */
export function watchForReset(stream: LineStream): ExpectBanner {
  let isExpected = false;
  stream.watch((line) => {
    const isBanner = BANNER.test(line);
    if (isBanner && isExpected) isExpected = false;
    // v0.3 may print its sensor warning in place of a banner.
    else if (isBanner || SENSOR_MISSING.test(line)) {
      const text = `The board on ${stream.address} was reset.`;
      const cure = 'If this happens again, check its power supply and its cable.';
      stream.lose(new StageError('NOT_CONNECTED', `${text} ${cure}`));
    }
  });
  return () => {
    isExpected = true;
    return () => void (isExpected = false);
  };
}

/** Detects a reset whose banner was lost, by a count of 0 0 0 that the move cannot explain. */
export function showsReset(move: ObservedMove, { stepTime, rampTime }: Timing): boolean {
  if (!samePosition(move.count, ORIGIN)) return false;
  const steps = longestAxis(move.from);
  if (steps === 0) return move.minRunMs > (2 * stepTime + rampTime) / 1000 + MAX_HOLD_MS;
  return !move.wasEndReported && move.maxRunMs < ((steps - 1) * stepTime * TOLERANCE) / 1000;
}

/** Ends the connection over a move that a reset may have cut short, and gives the error. */
export function loseToReset(stream: LineStream): StageError {
  const text =
    `The board on ${stream.address} did not end its move as it should, and may have been reset. ` +
    'Check its power supply and its cable.';
  return stream.lose(new StageError('NOT_CONNECTED', text));
}
