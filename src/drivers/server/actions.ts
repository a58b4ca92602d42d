// SPDX-License-Identifier: Apache-2.0
import { hasCode } from '../../core/errors';
import { fieldOf } from '../../core/plain-data';
import { ignore, sleep } from '../../core/waiting';
import { type HttpAnswer, type ServerClient, SILENCE_MS } from './client';
import type { Routes } from './routes';

const STATUSES = ['pending', 'running', 'completed', 'cancelled', 'error'] as const;

/** A task on the server; it is `forgotten` once the server answers 404 for it. */
export interface ServerAction {
  id: string;
  status: (typeof STATUSES)[number] | 'forgotten';
  /** Its path on version 3, and a word such as `Move` on version 2. */
  name: string;
  /** What the server logged last, or gave as the error. */
  reason: string;
  /** Version 3 leaves these two out of a list. */
  input: unknown;
  output: unknown;
}

/** How an action is followed. */
export interface FollowOptions {
  client: ServerClient;
  routes: Routes;
  /** After this long the action is cancelled, and given back unfinished. */
  timeoutMs: number;
  /** How long the server may fail to answer. */
  silenceMs?: number;
  /** Asks the server to cancel the action, which is still followed to its end. */
  cancel?: AbortSignal;
  signal: AbortSignal;
}

const POLL_MS = { first: 10, max: 100 };

/** The statuses with which a server, or a proxy, refuses a request while it is busy. */
export const BUSY_STATUSES = [409, 423, 429];

/** Gives the action in an answer, if it is one. */
export function actionIn({ status, json }: HttpAnswer): ServerAction | undefined {
  return status < 300 ? actionOf(json) : undefined;
}

/** Gives the actions in an answer that lists them, oldest first, and none for any other answer. */
export function actionsIn({ json }: HttpAnswer): ServerAction[] {
  return Array.isArray(json) ? json.flatMap((item) => actionOf(item) ?? []) : [];
}

function actionOf(json: unknown): ServerAction | undefined {
  const id = fieldOf(json, 'id');
  const status = STATUSES.find((known) => known === fieldOf(json, 'status'));
  const isId = (typeof id === 'string' || typeof id === 'number') && /^[\w-]+$/.test(String(id));
  if (!isId || !status) return undefined;
  const [name, input, output] = ['action', 'input', 'output'].map((key) => fieldOf(json, key));
  return { id: String(id), status, name: String(name), reason: reasonIn(json), input, output };
}

function reasonIn(json: unknown): string {
  const error = fieldOf(json, 'error');
  const log = fieldOf(json, 'log');
  const logged = Array.isArray(log) ? fieldOf(log.at(-1), 'message') : undefined;
  const messages = [error, fieldOf(error, 'title'), fieldOf(error, 'detail'), logged];
  const texts = new Set(messages.filter((text) => typeof text === 'string' && text !== ''));
  return [...texts].join(': ').replace(/\s+/g, ' ').slice(-300) || 'no reason given';
}

/** Tells whether an action failed because it could not take the server's lock. */
export function wasLockedOut({ status, reason }: ServerAction): boolean {
  return status === 'error' && /(?<![a-zA-Z])[lL]ock|[a-z]Lock/.test(reason);
}

/** Tells whether an action has yet to end. */
export function isUnfinished({ status }: ServerAction): boolean {
  return status === 'pending' || status === 'running';
}

/** Polls an action until it ends, and tolerates failed polls for up to `silenceMs`. */
export async function followAction(
  started: ServerAction,
  options: FollowOptions,
): Promise<ServerAction> {
  const { client, routes, timeoutMs, silenceMs = SILENCE_MS, cancel, signal } = options;
  const { clock } = client;
  const path = routes.actions + started.id;
  const began = clock.now();
  let answeredAt = began;
  let cancelled = false;
  let action = started;
  while (isUnfinished(action)) {
    const isOverdue = clock.now() - began > timeoutMs;
    if (!cancelled && (isOverdue || cancel?.aborted)) cancelled = await tryCancel(path, options);
    if (isOverdue) break;
    const pause = Math.min(POLL_MS.first + (clock.now() - began) / 20, POLL_MS.max);
    await sleep(clock, pause, cancel?.aborted ? undefined : cancel).catch(ignore);
    try {
      action = await poll(action, path, options);
      answeredAt = clock.now();
    } catch (error) {
      const isTransient = hasCode(error, 'NOT_CONNECTED', 'BAD_REPLY') && !signal.aborted;
      if (!isTransient || clock.now() - answeredAt >= silenceMs) throw error;
    }
  }
  return action;
}

async function poll(
  last: ServerAction,
  path: string,
  options: FollowOptions,
): Promise<ServerAction> {
  const { client, silenceMs, signal } = options;
  const answer = await client.call({ path, timeoutMs: silenceMs }, signal);
  if (answer.status === 404) return { ...last, status: 'forgotten' };
  const action = actionIn(answer);
  if (!action) throw client.unexpected(path, answer);
  return action;
}

// Version 2 leaves the motors running, so there an action is better followed than cancelled.
async function tryCancel(path: string, options: FollowOptions): Promise<boolean> {
  const { client, routes, signal } = options;
  if (routes.version === 2) return true;
  const answer = await client.call({ path, method: 'DELETE' }, signal).catch(() => undefined);
  return answer !== undefined && answer.status < 300;
}
