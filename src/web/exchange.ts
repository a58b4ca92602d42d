// SPDX-License-Identifier: Apache-2.0
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Request, Response } from 'express';
import { invalidInput, StageError } from '../core/errors';
import { Pacer } from '../core/pacer';
import { quote } from '../core/text';
import { ignore } from '../core/waiting';

const ITEMS_PER_WRITE = 200;

/** One HTTP request and its response. */
export interface Exchange {
  request: Request;
  response: Response;
  params: Readonly<Record<string, string | undefined>>;
  query: URLSearchParams;
  /** Aborts when the response has ended, or the client has disconnected. */
  gone: AbortSignal;
}

/** Begins the answer to a request, which no cache may keep. */
export function exchangeOf(request: Request, response: Response): Exchange {
  const leaving = new AbortController();
  const leave = (): void => leaving.abort(new StageError('STOPPED', 'The client has gone.'));
  if (response.destroyed) leave();
  else response.once('close', leave);
  response.set({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
  // Not `request.query`, whose form depends on the settings of Node-RED's server.
  const query = new URLSearchParams(/\?(.*)/.exec(request.url)?.[1]);
  return { request, response, params: request.params, query, gone: leaving.signal };
}

/** Reads a whole number from the query, or throws `INVALID_INPUT`. */
export function countIn(query: URLSearchParams, key: string): number | undefined {
  const text = query.get(key);
  if (text === null) return undefined;
  if (/^\d+$/.test(text)) return Number(text);
  throw invalidInput(`${key} is ${quote(text)}. Give a whole number, such as ${key}=100.`);
}

/** Answers with a JSON list of any length, a few items at a time, so that nothing stalls. */
export async function sendJsonList<T>(
  response: Response,
  items: readonly T[],
  describe: (item: T) => unknown,
): Promise<void> {
  const pacer = new Pacer();
  async function* parts(): AsyncGenerator<string> {
    yield '[';
    for (let at = 0; at < items.length; at += ITEMS_PER_WRITE) {
      const some = items.slice(at, at + ITEMS_PER_WRITE).map(describe);
      yield (at > 0 ? ',' : '') + JSON.stringify(some).slice(1, -1);
      if (pacer.due()) await pacer.pause();
    }
    yield ']';
  }
  response.writeHead(200, { 'content-type': 'application/json' });
  // A client that leaves is no fault.
  await pipeline(Readable.from(parts()), response).catch(ignore);
}

/** Answers with JSON. */
export function sendJson(
  response: Response,
  body: unknown,
  { status = 200, type = 'application/json' } = {},
): void {
  send(response, JSON.stringify(body), { status, type });
}

/** Answers with text or bytes; Express's own `send` would first hash them all for an ETag. */
export function send(
  response: Response,
  body: string | Buffer,
  { status = 200, type }: { status?: number; type: string },
): void {
  response.writeHead(status, { 'content-type': type, 'content-length': Buffer.byteLength(body) });
  response.end(body);
}
