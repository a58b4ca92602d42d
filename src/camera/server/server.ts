// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import { ignore } from '../../core/waiting';
import {
  actionIn,
  BUSY_STATUSES,
  followAction,
  type ServerAction,
  wasLockedOut,
} from '../../drivers/server/actions';
import type { HttpAnswer, RouteCall, ServerClient } from '../../drivers/server/client';
import { LockedOut } from '../../drivers/server/queue';
import type { Routes } from '../../drivers/server/routes';
import type { CameraContext } from '../context';

/** What has begun on the server is followed to its end, since it has the lock until then. */
export const TO_THE_END: AbortSignal = new AbortController().signal;

/** An OpenFlexure server as its camera uses it. */
export class CameraServer {
  constructor(
    readonly client: ServerClient,
    readonly routes: Routes,
    readonly context: CameraContext,
  ) {}

  /** Runs an attempt in its turn at the server; see `ServerQueues.run`. */
  inTurn<T>(attempt: () => Promise<T>, signal: AbortSignal): Promise<T> {
    return this.context.queues.run(this.client, attempt, signal);
  }

  /** Calls a route, which a Raspberry Pi that is encoding a still may be slow to answer. */
  async call(call: RouteCall): Promise<HttpAnswer> {
    const { client, context } = this;
    const answer = await client.call({ ...call, timeoutMs: context.timeoutMs }, TO_THE_END);
    if (!BUSY_STATUSES.includes(answer.status)) return answer;
    throw new LockedOut(client, `HTTP status ${answer.status}`);
  }

  /** Calls a route whose failure costs the caller nothing. */
  async tidy(call: RouteCall): Promise<void> {
    await this.call(call).catch(ignore);
  }

  /** Runs an action to its end, or gives `undefined` if this server does not have it. */
  async act(what: string, { path, body }: RouteCall): Promise<ServerAction | undefined> {
    const { client, routes } = this;
    const { timeoutMs } = this.context;
    const answer = await this.call({ path, body, method: 'POST' });
    if ([404, 405].includes(answer.status)) return undefined;
    const started = actionIn(answer);
    if (!started) throw client.unexpected(path, answer);
    const options = { client, routes, timeoutMs, silenceMs: timeoutMs, signal: TO_THE_END };
    const action = await followAction(started, options);
    if (action.status === 'completed') return action;
    if (wasLockedOut(action)) throw new LockedOut(client, action.reason);
    throw new StageError(
      'CAMERA',
      `${client.name} ${what} (${action.status}: ${action.reason}). Look in the server's log, or ` +
        'raise the timeout for a long exposure.',
    );
  }
}
