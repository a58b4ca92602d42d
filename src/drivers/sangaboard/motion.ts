// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../../core/errors';
import type { Position } from '../../core/position';
import type { Link } from '../../serial/link';
import type { Timing } from '../driver';
import { threeIntegers } from './commands';
import { MAX_LEG_STEPS } from './dialects';

/** The way that one kind of firmware moves; its caller runs one move at a time. */
export interface Motion {
  position(): Promise<Position>;
  waitUntilStill(stop: AbortSignal): Promise<void>;
  /** Takes a leg that is not zero, with its checked line. */
  move(move: { leg: Position; line: string }, stop: AbortSignal): Promise<Position>;
}

// The processor's own limit, with three axes stepping and three switches watched.
const SLOWEST_PASS_US = 700;
const MARGIN = 1.2;
const SLACK_MS = 1000;

/** Writes the only move command that is sound on every firmware. */
export function moveLine(leg: Position): string {
  return `mr ${threeIntegers(leg, { name: 'The move', min: -MAX_LEG_STEPS, max: MAX_LEG_STEPS })}`;
}

/** Gives the time after which a move of so many steps is overdue. */
export function moveTimeoutMs(steps: number, { stepTime, rampTime }: Timing): number {
  return ((steps * Math.max(stepTime, SLOWEST_PASS_US) + rampTime) / 1000) * MARGIN + SLACK_MS;
}

/** Waits for a move, and ends the connection if it fails, since its fate is then unknown. */
export async function loseLinkOnFailure<T>(link: Link, move: Promise<T>): Promise<T> {
  try {
    return await move;
  } catch (error) {
    const isKnown = error instanceof StageError;
    throw link.wire.lose(isKnown ? error : new StageError('BAD_REPLY', messageOf(error)));
  }
}
