// SPDX-License-Identifier: Apache-2.0
import { messageOf, notConfigured, StageError } from '../../core/errors';
import { Unreachable } from '../../core/http';
import {
  add,
  formatPosition,
  longestAxis,
  ORIGIN,
  type Position,
  samePosition,
} from '../../core/position';
import { MoveRefused } from '../driver';
import { actionIn, followAction, isUnfinished, type ServerAction, wasLockedOut } from './actions';
import type { Session } from './session';

/** A move, from the count that it was planned from. */
export interface Move {
  leg: Position;
  from: Position;
  stop: AbortSignal;
}

interface ActionRequest {
  path: string;
  body: object;
  timeoutMs: number;
  cancel?: AbortSignal;
}

// Version 2 waits a second for an action before it answers.
const ACCEPT_MS = 3000;
// The server does not tell its speed, and version 2 adds a backlash move of its own.
const MAX_MS_PER_STEP = 5;
const GRACE_MS = 15_000;
const WAIT_CURE = 'Wait for its scan or other client to finish, then try again.';

/** Sends a move at most once, as `Driver.moveBy` describes. */
export async function moveOnce(session: Session, move: Move): Promise<Position> {
  const { leg, from, stop } = move;
  await checkMayMove(session, from).catch((error: unknown) => {
    throw error instanceof StageError ? new MoveRefused(error.code, error.message) : error;
  });
  if (stop.aborted || samePosition(leg, ORIGIN)) return from;
  const { x, y, z } = leg;
  // Version 3 corrects no backlash unless it is asked to, which leaves that to the stage.
  const body = session.routes.version === 2 ? { x, y, z, absolute: false } : { x, y, z };
  const timeoutMs = longestAxis(leg) * MAX_MS_PER_STEP + GRACE_MS;
  const request = { path: session.routes.move, body, timeoutMs, cancel: stop };
  return loseUnlessRefused(session, async () =>
    countAfter(session, move, await runAction(session, request)),
  );
}

/** Sets the server's count to zero, and gives the count read back. */
export function zeroCount(session: Session): Promise<Position> {
  return loseUnlessRefused(session, async () => {
    const request = { path: session.routes.zero, body: {}, timeoutMs: GRACE_MS };
    const action = await runAction(session, request);
    if (wasLockedOut(action)) throw busy(session, action.reason);
    if (action.status !== 'completed') throw failed(session, action, 'zeroing');
    return session.position();
  });
}

async function checkMayMove(session: Session, from: Position): Promise<void> {
  const { name } = session.client;
  if (await session.isMoving()) throw busy(session, 'its stage is moving');
  if (await session.axesChanged()) {
    throw notConfigured(
      `${name} has had an axis inverted since the stage connected. Undo that, or check the ` +
        'limits, places and zTowardSample and then restart the flows.',
    );
  }
  const count = await session.position();
  if (samePosition(count, from)) return;
  throw new StageError(
    'BUSY',
    `${name} is at ${formatPosition(count)}, not ${formatPosition(from)}: another client has ` +
      'moved or zeroed it. Check the position, then try again.',
  );
}

async function loseUnlessRefused<T>(session: Session, work: () => Promise<T>): Promise<T> {
  try {
    return await session.whileActionRuns(work);
  } catch (error) {
    throw error instanceof MoveRefused ? error : session.lose(error);
  }
}

async function runAction(session: Session, request: ActionRequest): Promise<ServerAction> {
  const { path, body, timeoutMs, cancel } = request;
  const { client, routes, lost } = session;
  const answer = await client
    .call({ path, method: 'POST', body, timeoutMs: ACCEPT_MS }, lost)
    .catch((error: unknown) => {
      const { code } = session.lose(error);
      const neverSent = error instanceof StageError && error.cause instanceof Unreachable;
      throw neverSent ? new MoveRefused(code, messageOf(error)) : error;
    });
  const action = actionIn(answer);
  if (action) return followAction(action, { client, routes, timeoutMs, cancel, signal: lost });
  if ([409, 423, 429].includes(answer.status)) throw busy(session, `HTTP status ${answer.status}`);
  const error = client.unexpected(path, answer);
  // Any other status may have come from a proxy, or from a failure after the action began.
  const wasRejected = answer.status >= 400 && answer.status < 500;
  throw wasRejected ? new MoveRefused(error.code, error.message) : error;
}

async function countAfter(session: Session, move: Move, action: ServerAction): Promise<Position> {
  const { leg, from } = move;
  if (isUnfinished(action)) throw failed(session, action, 'move');
  if (action.status !== 'completed' && !wasLockedOut(action)) await session.waitUntilStill();
  const count = await session.position();
  const stayed = samePosition(count, from);
  if (wasLockedOut(action) && stayed) throw busy(session, action.reason);
  if (action.status === 'completed' && stayed && session.routes.version === 2) {
    throw new MoveRefused(
      'NOT_CONNECTED',
      `${session.client.name} reported a move as done but is still at ${formatPosition(count)}, ` +
        'as it does when it has no stage. Plug in the motor board, then restart the server.',
    );
  }
  if (action.status === 'completed' || action.status === 'cancelled') return count;
  // A server that has restarted forgets its actions too, and may count from zero again.
  const arrived = samePosition(count, add(from, leg)) && !samePosition(count, ORIGIN);
  if (action.status === 'forgotten' && arrived) return count;
  throw failed(session, action, 'move');
}

function busy({ client }: Session, reason: string): MoveRefused {
  return new MoveRefused('BUSY', `${client.name} is busy (${reason}). ${WAIT_CURE}`);
}

function failed({ client }: Session, action: ServerAction, what: string): StageError {
  const cure = "Look in the server's log, and check where the stage is.";
  if (isUnfinished(action)) {
    return new StageError('TIMEOUT', `${client.name} never finished the ${what}. ${cure}`);
  }
  const how = action.status === 'forgotten' ? 'it no longer knows of it' : action.reason;
  return new StageError('BAD_REPLY', `${client.name} failed the ${what} (${how}). ${cure}`);
}
