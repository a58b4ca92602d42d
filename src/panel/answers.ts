// SPDX-License-Identifier: Apache-2.0
import type { PanelError } from '../web/panel/protocol';
import type { RequestOptions } from './host';

const NO_ANSWER = 'The microscope does not answer. Check the network, and that it is switched on.';
const LOGGED_OUT = 'Your login has ended. Reload this page, and log in again.';

/** A request that was refused or failed; one that got no answer has no `status`. */
export class RequestError extends Error {
  readonly code: string | undefined;

  constructor(
    { code, message }: PanelError,
    readonly status?: number,
  ) {
    super(message);
    this.code = code;
  }
}

/** Gives anything thrown as a failed request. */
export function requestError(error: unknown): RequestError {
  return error instanceof RequestError ? error : new RequestError({ message: NO_ANSWER });
}

/** Joins names into a path. */
export function pathOf(...parts: string[]): string {
  return parts.map(encodeURIComponent).join('/');
}

/** Adds a query's values to a path. */
export function withQuery(path: string, query: RequestOptions['query'] = {}): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  const search = new URLSearchParams(given.map(([key, value]) => [key, String(value)])).toString();
  return search ? `${path}?${search}` : path;
}

async function refusalIn(response: Response): Promise<RequestError> {
  const body = (await response.json().catch(() => ({}))) as Record<string, string | undefined>;
  const { status } = response;
  if (status === 401) return new RequestError({ code: body.code, message: LOGGED_OUT }, status);
  const message = body.message ?? body.detail;
  // Without a message, it is a proxy or Node-RED itself that has answered.
  return message ? new RequestError({ code: body.code, message }, status) : requestError(undefined);
}

/** Reads a good answer, or throws a `RequestError`. */
export async function readAnswer<T>(
  sent: Promise<Response>,
  read: (response: Response) => Promise<T>,
): Promise<T> {
  try {
    const response = await sent;
    if (!response.ok) throw await refusalIn(response);
    return await read(response);
  } catch (error) {
    throw requestError(error);
  }
}

/** Reads a good answer's JSON, or throws a `RequestError`. */
export function jsonAnswer<T>(sent: Promise<Response>): Promise<T> {
  return readAnswer(sent, (response) => response.json() as Promise<T>);
}
