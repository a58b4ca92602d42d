// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../../core/errors';
import type { Position } from '../../core/position';
import type { Link } from '../../serial/link';
import type { Timing } from '../driver';
import { threeIntegers } from './commands';
import { MAX_LEG_STEPS } from './dialects';

/** The way that one kind of firmware moves; its caller runs one move at a time. */
export interface MotionControl {
  position(): Promise<Position>;
  waitUntilStill(stop: AbortSignal): Promise<void>;
  /** Takes a leg that is not zero, with its checked line. */
  move(move: { leg: Position; line: string }, stop: AbortSignal): Promise<Position>;
}

// The processor's own limit, with three axes stepping and three switches watched.
const MAX_LOOP_US = 700;
const MARGIN = 1.2;
const GRACE_MS = 1000;

/** Writes the only move command that works on every firmware. */
export function moveLine(leg: Position): string {
  return `mr ${threeIntegers(leg, { name: 'The move', min: -MAX_LEG_STEPS, max: MAX_LEG_STEPS })}`;
}

/** Gives the time after which a move of so many steps is overdue. */
export function moveTimeoutMs(steps: number, { stepTime, rampTime }: Timing): number {
  return ((steps * Math.max(stepTime, MAX_LOOP_US) + rampTime) / 1000) * MARGIN + GRACE_MS;
}

/** Waits for a move, and ends the connection if it fails, as its outcome is then unknown. */
export async function loseLinkOnFailure<T>(link: Link, move: Promise<T>): Promise<T> {
  try {
    return await move;
  } catch (error) {
    const isKnown = error instanceof StageError;
    throw link.stream.lose(isKnown ? error : new StageError('BAD_REPLY', messageOf(error)));
  }
}
