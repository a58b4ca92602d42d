// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../../core/errors';
import { Unreachable } from '../../core/http';
import { MoveRefused } from '../driver';
import {
  actionIn,
  BUSY_STATUSES,
  followAction,
  isUnfinished,
  type ServerAction,
  wasLockedOut,
} from './actions';
import { LockedOut } from './queue';
import type { Session } from './session';

/** An action for the server's board. */
export interface ActionRequest {
  path: string;
  body: object;
  /** How long it may take beyond what any action may. */
  expectedMs?: number;
  cancel?: AbortSignal;
}

// Version 2 waits a second for an action before it answers.
const ACCEPT_MS = 3000;
const GRACE_MS = 15_000;

/** Sends an action once, and follows it; it rejects with `MoveRefused` if that never began. */
export async function runAction(session: Session, request: ActionRequest): Promise<ServerAction> {
  const { path, body, expectedMs = 0, cancel } = request;
  const { client, routes, lost } = session;
  const answer = await client
    .call({ path, method: 'POST', body, timeoutMs: ACCEPT_MS }, lost)
    .catch((error: unknown) => {
      const { code } = session.lose(error);
      const neverSent = error instanceof StageError && error.cause instanceof Unreachable;
      throw neverSent ? new MoveRefused(code, messageOf(error)) : error;
    });
  const action = actionIn(answer);
  const timeoutMs = expectedMs + GRACE_MS;
  if (action) return followAction(action, { client, routes, timeoutMs, cancel, signal: lost });
  if (BUSY_STATUSES.includes(answer.status)) {
    throw new LockedOut(client, `HTTP status ${answer.status}`);
  }
  const error = client.unexpected(path, answer);
  // Any other status may have come from a proxy, or from a failure after the action began.
  const wasRejected = answer.status >= 400 && answer.status < 500;
  throw wasRejected ? new MoveRefused(error.code, error.message) : error;
}

/** Runs an action that moves nothing, and throws unless it was done; `what` names it. */
export async function completeAction(
  session: Session,
  request: ActionRequest & { what: string },
): Promise<void> {
  const action = await runAction(session, request);
  if (wasLockedOut(action)) throw new LockedOut(session.client, action.reason);
  if (action.status !== 'completed') throw failed(session, action, request.what);
}

/** Makes the error of an action that did not complete. */
export function failed({ client }: Session, action: ServerAction, what: string): StageError {
  const cure = "Look in the server's log, and check where the stage is.";
  if (isUnfinished(action)) {
    return new StageError('TIMEOUT', `${client.name} never finished the ${what}. ${cure}`);
  }
  const how = action.status === 'forgotten' ? 'it no longer knows of it' : action.reason;
  return new StageError('BAD_REPLY', `${client.name} failed the ${what} (${how}). ${cure}`);
}
