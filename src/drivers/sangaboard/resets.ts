// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import { longestAxis, ORIGIN, type Position, samePosition } from '../../core/position';
import type { Wire } from '../../serial/wire';
import type { Timing } from '../driver';
import { BANNER, SENSOR_MISSING } from './replies';

/** Lets one banner pass as a reply, until the result is called. */
export type ExpectBanner = () => () => void;

/** What was seen of one move of v1 firmware. */
export interface Witnessed {
  from: Position;
  count: Position;
  /** The firmware told of its end. */
  wasNoticed: boolean;
  /** The motors ran no longer than this, on the board's own clock. */
  atMostMs: number;
  /** They were left to run at least this long. */
  atLeastMs: number;
}

// A light reading holds the motors up.
const MAX_HOLD_MS = 200;
const TOLERANCE = 0.9;

/** Ends the connection when the board restarts, which it shows by printing its banner. */
export function watchForReset(wire: Wire): ExpectBanner {
  let isExpected = false;
  wire.watch((line) => {
    const isBanner = BANNER.test(line);
    if (isBanner && isExpected) isExpected = false;
    // v0.3 may print its sensor warning in place of a banner.
    else if (isBanner || SENSOR_MISSING.test(line)) {
      const cure = 'If this happens again, check its power supply and its cable.';
      wire.lose(new StageError('NOT_CONNECTED', `The board on ${wire.address} was reset. ${cure}`));
    }
  });
  return () => {
    isExpected = true;
    return () => void (isExpected = false);
  };
}

/** Tells a count of 0 0 0 that no move explains: that of a reset whose banner was lost. */
export function showsReset(move: Witnessed, { stepTime, rampTime }: Timing): boolean {
  if (!samePosition(move.count, ORIGIN)) return false;
  const steps = longestAxis(move.from);
  if (steps === 0) return move.atLeastMs > (2 * stepTime + rampTime) / 1000 + MAX_HOLD_MS;
  return !move.wasNoticed && move.atMostMs < ((steps - 1) * stepTime * TOLERANCE) / 1000;
}

/** Ends the connection over a move that a reset may have cut short, and gives the error. */
export function loseToReset(wire: Wire): StageError {
  const text =
    `The board on ${wire.address} did not end its move as it should, and may have been reset. ` +
    'Check its power supply and its cable.';
  return wire.lose(new StageError('NOT_CONNECTED', text));
}
