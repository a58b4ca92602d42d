// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../../core/errors';
import { type Exchange, send, sendJson } from '../exchange';
import type { PanelError } from './protocol';

const PLAIN = 'text/plain; charset=utf-8';

/** One route of the editor or of the control panel. */
export interface Route<Asked = Exchange> {
  method: 'get' | 'post';
  path: string;
  /** The permission that it needs; a `ticket` in its path was given to someone with `read`. */
  needs: 'read' | 'write' | 'ticket';
  /** Gives the JSON to send, unless it has answered by itself. */
  answer: (exchange: Asked) => unknown;
}

type Declare = <Asked = Exchange>(
  path: string,
  needs: Route['needs'],
  answer: Route<Asked>['answer'],
) => Route<Asked>;

/** Declares a GET route. */
export const get: Declare = (path, needs, answer) => ({ method: 'get', path, needs, answer });

/** Declares a POST route. */
export const post: Declare = (path, needs, answer) => ({ method: 'post', path, needs, answer });

/** Puts routes under a path, with the way to find what they are asked about. */
export function mounted<Asked>(
  prefix: string,
  routes: readonly Route<Asked>[],
  complete: (exchange: Exchange) => Asked | Promise<Asked>,
): Route[] {
  return routes.map((route) => ({
    ...route,
    path: prefix + route.path,
    answer: async (exchange) => route.answer(await complete(exchange)),
  }));
}

/** The error for something that is not there, such as a stage that a deploy removed. */
export class NotFound extends Error {}

/** Gives anything thrown as a control panel is told of it. */
export function panelError(error: unknown): PanelError {
  return { code: error instanceof StageError ? error.code : undefined, message: messageOf(error) };
}

/** Answers a request, whatever becomes of it; `shown` may leave secrets out of the answer. */
export async function serve(
  route: Route,
  exchange: Exchange,
  shown = <T>(content: T): T => content,
): Promise<void> {
  const { request, response } = exchange;
  // Any web page can post a form here. To post JSON, its origin must be one that Node-RED allows.
  if (route.method === 'post' && !request.is('json')) {
    return sendJson(response, { message: 'Send JSON.' }, { status: 415 });
  }
  try {
    const content = await route.answer(exchange);
    if (!response.headersSent) sendJson(response, shown(content ?? null));
  } catch (error) {
    const [status, failure] = [error instanceof NotFound ? 404 : 400, shown(panelError(error))];
    if (response.headersSent) response.destroy();
    // A person has followed a link.
    else if (route.needs === 'ticket') send(response, failure.message, { status, type: PLAIN });
    else sendJson(response, failure, { status });
  }
}
