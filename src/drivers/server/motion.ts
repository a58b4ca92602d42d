// SPDX-License-Identifier: Apache-2.0
import { notConfigured, StageError } from '../../core/errors';
import {
  add,
  formatPosition,
  longestAxis,
  ORIGIN,
  type Position,
  samePosition,
} from '../../core/position';
import { MoveRefused } from '../driver';
import { isUnfinished, type ServerAction, wasLockedOut } from './actions';
import { deltaMoveTo } from './delta';
import { refreshCount, waitUntilStill } from './others';
import { LockedOut } from './queue';
import { completeAction, failed, runAction } from './run-action';
import type { Session } from './session';

/** A move, from the count that it was planned from. */
export interface Move {
  leg: Position;
  from: Position;
  stop: AbortSignal;
}

// The server does not tell its speed, and version 2 adds a backlash move of its own.
const MAX_MS_PER_STEP = 5;

/** Has a move run at most once, as `Driver.moveBy` describes. */
export async function moveOnce(session: Session, move: Move): Promise<Position> {
  const { leg, from, stop } = move;
  let wasRefused = false;
  const attempt = async (): Promise<Position> => {
    // Whoever had the lock may have jogged.
    const isStale = wasRefused;
    wasRefused = true;
    const body = await plan(session, move, { isStale }).catch((error: unknown) => {
      const isNew = error instanceof StageError && !(error instanceof MoveRefused);
      throw isNew ? new MoveRefused(error.code, error.message) : error;
    });
    if (stop.aborted || samePosition(leg, ORIGIN)) return from;
    const expectedMs = longestAxis(leg) * MAX_MS_PER_STEP;
    const request = { path: session.routes.move, body, expectedMs, cancel: stop };
    return loseUnlessRefused(session, async () =>
      countAfter(session, move, await runAction(session, request)),
    );
  };
  return session.inTurn(attempt, stop).catch((error: unknown) => {
    if (stop.aborted && error === stop.reason) return from;
    throw error;
  });
}

/** Sets the server's count to zero, and gives the count read back. */
export function zeroCount(session: Session): Promise<Position> {
  return session.inTurn(() =>
    loseUnlessRefused(session, async () => {
      await completeAction(session, { path: session.routes.zero, body: {}, what: 'zeroing' });
      return session.count(ORIGIN);
    }),
  );
}

// Checks that the stage is as the move expects it, and gives the body of the request.
async function plan(
  session: Session,
  { leg, from }: Move,
  { isStale }: { isStale: boolean },
): Promise<object> {
  const { client, routes } = session;
  if (await session.isMoving()) throw new LockedOut(client, 'its stage is moving');
  if (await session.setupChanged()) throw setupChanged(session);
  if (isStale) await refreshCount(session);
  const count = await session.count(from);
  if (!samePosition(count, from)) {
    throw new StageError(
      'BUSY',
      `${client.name} is at ${formatPosition(count)}, not ${formatPosition(from)}: another ` +
        'client has moved or zeroed it. Check the position, then try again.',
    );
  }
  const to = add(from, leg);
  // Version 3's count may be out of date, and only an absolute move makes it read the board first.
  if (routes.version === 3) return to;
  const { x, y, z } = session.isDelta ? deltaMoveTo(to, await session.position()) : leg;
  return { x, y, z, absolute: false };
}

function setupChanged(session: Session): StageError {
  const { client, routes } = session;
  if (routes.version === 2) {
    // The next connection takes the new kind.
    const text = `${client.name} has been set to another kind of stage. Check it, and try again.`;
    return session.lose(new StageError('NOT_CONNECTED', text));
  }
  return notConfigured(
    `${client.name} has had an axis inverted since the stage connected. Undo that, or check the ` +
      'limits, places and zTowardSample and then restart the flows.',
  );
}

async function loseUnlessRefused<T>(session: Session, work: () => Promise<T>): Promise<T> {
  try {
    return await session.whileActionRuns(work);
  } catch (error) {
    throw error instanceof MoveRefused ? error : session.lose(error);
  }
}

async function countAfter(session: Session, move: Move, action: ServerAction): Promise<Position> {
  const { leg, from } = move;
  const { client, routes } = session;
  if (isUnfinished(action)) throw failed(session, action, 'move');
  // Version 3 takes its lock first of all, so there even a changed count is another client's move.
  if (
    wasLockedOut(action) &&
    (routes.version === 3 || samePosition(await session.count(from), from))
  ) {
    throw new LockedOut(client, action.reason);
  }
  if (action.status !== 'completed') await waitUntilStill(session);
  const to = add(from, leg);
  const count = await session.count(to, from);
  if (action.status === 'completed' && samePosition(count, from) && routes.version === 2) {
    throw new MoveRefused(
      'NOT_CONNECTED',
      `${client.name} reported a move as done but has not moved, as it does when it has no ` +
        'stage. Plug in the motor board, then restart the server.',
    );
  }
  if (action.status === 'completed' || action.status === 'cancelled') return count;
  // A server that has restarted forgets its actions too, and may count from zero again.
  const arrived = samePosition(count, to) && !samePosition(count, ORIGIN);
  if (action.status === 'forgotten' && arrived) return count;
  throw failed(session, action, 'move');
}
