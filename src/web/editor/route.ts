// SPDX-License-Identifier: Apache-2.0
import type { ServerResponse } from 'node:http';
import { messageOf, StageError } from '../../core/errors';
import type { Fault } from './protocol';

/** One request from the editor. */
export interface Exchange {
  params: Readonly<Record<string, string | undefined>>;
  query: URLSearchParams;
  body: unknown;
  response: ServerResponse;
  /** Aborts when the editor no longer waits for the answer. */
  gone: AbortSignal;
}

/** One route under `openflexure/`. */
export interface Route {
  method: 'get' | 'post';
  path: string;
  /** The permission that it needs; a `ticket` in its path was given to someone with `read`. */
  needs: 'read' | 'write' | 'ticket';
  /** Gives the JSON to send, unless it has answered by itself. */
  answer(exchange: Exchange): unknown;
}

/** The error for something that is not there, such as a stage that a deploy removed. */
export class NotFound extends Error {}

/** Gives anything thrown as the editor shows it. */
export function faultOf(error: unknown): Fault {
  return { code: error instanceof StageError ? error.code : undefined, message: messageOf(error) };
}

/** Answers a request, whatever becomes of it. */
export async function serve(route: Route, request: Omit<Exchange, 'gone'>): Promise<void> {
  const { response } = request;
  const leaving = new AbortController();
  response.on('close', () => leaving.abort(new StageError('STOPPED', 'The editor has gone.')));
  const send = (status: number, content: unknown): void => {
    if (response.headersSent) return;
    response.writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store' });
    response.end(JSON.stringify(content ?? null));
  };
  // Any web page can post a form here, but none from another origin can post JSON unasked.
  const isJson = /^application\/json\b/.test(response.req.headers['content-type'] ?? '');
  if (route.method === 'post' && !isJson) return send(415, { message: 'Send JSON.' });
  try {
    send(200, await route.answer({ ...request, gone: leaving.signal }));
  } catch (error) {
    send(error instanceof NotFound ? 404 : 400, faultOf(error));
  }
}
