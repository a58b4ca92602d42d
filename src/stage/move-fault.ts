// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import {
  AXES,
  type Axis,
  longestAxis,
  type Position,
  samePosition,
  subtract,
} from '../core/position';
import type { Driver } from '../drivers/driver';
import { isBetween } from './legs';
import { axesEndingAtZero } from './reconcile';

/** Why a move that did not end as sent makes some axes untrusted. */
export interface MoveFault {
  code: 'ENDSTOP' | 'POSITION_LOST';
  because: string;
  axes: readonly Axis[];
}

/** One move in the board's count: where it began, where it was sent, and what was read back. */
export interface MoveOutcome extends Record<'from' | 'to' | 'count', Position> {
  wasStopped: boolean;
}

/** Checks a move by its count, since firmware says "done" also when a switch has cut it short. */
export async function faultOfMove(
  driver: Driver,
  { from, to, count, wasStopped }: MoveOutcome,
): Promise<MoveFault | undefined> {
  const asSent = samePosition(count, to);
  const suspects = asSent ? axesEndingAtZero(from, to, driver) : AXES;
  if (suspects.length === 0) return undefined;
  const lost: MoveFault = {
    code: 'POSITION_LOST',
    because: `a move ended ${longestAxis(subtract(count, to))} steps from where it was sent`,
    axes: AXES,
  };
  const state = await driver.endstops?.state().catch(() => 'unread' as const);
  if (state === 'unread') return lost;
  const hit = suspects.filter((axis) => (state?.[axis] ?? 0) * (to[axis] - from[axis]) > 0);
  if (hit.length > 0) {
    const because = `an endstop on ${hit.join(' and ')} cut a move short`;
    return { code: 'ENDSTOP', because, axes: hit };
  }
  return asSent || (wasStopped && isBetween(count, from, to)) ? undefined : lost;
}

/** Makes the error that tells of a lost position, and how to restore it. */
export function trustError({ code, because }: Omit<MoveFault, 'axes'>): StageError {
  return new StageError(
    code,
    `The position cannot be trusted: ${because}. Look at where the stage is, then send the ` +
      'control node "accept-position" or "zero", or home the stage.',
  );
}
