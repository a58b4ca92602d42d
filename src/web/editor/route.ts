// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../../core/errors';
import { type Exchange, send, sendJson } from '../exchange';
import type { EditorError } from './protocol';

const PLAIN = 'text/plain; charset=utf-8';

/** One route under `openflexure/`. */
export interface Route {
  method: 'get' | 'post';
  path: string;
  /** The permission that it needs; a `ticket` in its path was given to someone with `read`. */
  needs: 'read' | 'write' | 'ticket';
  /** Gives the JSON to send, unless it has answered by itself. */
  answer(exchange: Exchange): unknown;
}

/** Declares a GET route. */
export function get(path: string, needs: Route['needs'], answer: Route['answer']): Route {
  return { method: 'get', path, needs, answer };
}

/** Declares a POST route. */
export function post(path: string, needs: Route['needs'], answer: Route['answer']): Route {
  return { method: 'post', path, needs, answer };
}

/** The error for something that is not there, such as a stage that a deploy removed. */
export class NotFound extends Error {}

/** Gives anything thrown as the editor shows it. */
export function editorError(error: unknown): EditorError {
  return { code: error instanceof StageError ? error.code : undefined, message: messageOf(error) };
}

/** Answers a request, whatever becomes of it. */
export async function serve(route: Route, exchange: Exchange): Promise<void> {
  const { request, response } = exchange;
  // Any web page can post a form here. To post JSON, its origin must be one that Node-RED allows.
  if (route.method === 'post' && !request.is('json')) {
    return sendJson(response, { message: 'Send JSON.' }, { status: 415 });
  }
  try {
    const content = await route.answer(exchange);
    if (!response.headersSent) sendJson(response, content ?? null);
  } catch (error) {
    const status = error instanceof NotFound ? 404 : 400;
    if (response.headersSent) response.destroy();
    // A person has followed a link.
    else if (route.needs === 'ticket') send(response, messageOf(error), { status, type: PLAIN });
    else sendJson(response, editorError(error), { status });
  }
}
