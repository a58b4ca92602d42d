// SPDX-License-Identifier: Apache-2.0
import type { Request, Response } from 'express';
import { StageError } from '../core/errors';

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
