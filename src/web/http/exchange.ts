// SPDX-License-Identifier: Apache-2.0
import { type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import { ERROR_CODES, type ErrorCode, StageError } from '../../core/errors';
import { objectOf, type TypeOf } from '../../core/schema';
import type { Fault } from '../outcome';
import type { Link, Params, RouteName } from './routes';

/** One request, on its way to its answer. */
export interface Exchange {
  request: IncomingMessage;
  response: ServerResponse;
  params: Params;
  query: URLSearchParams;
  link: Link;
}

/** What answers one method of one route. */
export type Handler = (exchange: Exchange) => void | Promise<void>;

/** What answers each method of some routes. */
export type Handlers = { [Name in RouteName]?: Record<string, Handler> };

/** An error's body, as RFC 9457 has it. */
export const PROBLEM = objectOf(
  {
    title: { type: 'string' },
    status: { type: 'integer' },
    detail: { type: 'string' },
    code: { type: 'string', enum: ERROR_CODES },
  },
  ['title', 'status', 'detail'],
);

/** An error whose HTTP status does not follow from its code. */
export class Refusal extends StageError {
  constructor(
    readonly status: number,
    message: string,
    code: ErrorCode = 'INVALID_INPUT',
  ) {
    super(code, message);
  }
}

const STATUSES: Partial<Record<ErrorCode, number>> = {
  INVALID_INPUT: 400,
  READ_ONLY: 400,
  STORAGE: 500,
  NOT_SUPPORTED: 501,
  BAD_REPLY: 502,
  CAMERA: 502,
  NOT_CONNECTED: 503,
  NOT_CONFIGURED: 503,
  TIMEOUT: 504,
};

/** Answers with JSON. */
export function sendJson(
  response: ServerResponse,
  body: unknown,
  { status = 200, type = 'application/json' } = {},
): void {
  send(response, JSON.stringify(body), { status, type });
}

/** Answers with text or bytes. */
export function send(
  response: ServerResponse,
  body: string | Buffer,
  { status = 200, type }: { status?: number; type: string },
): void {
  response.writeHead(status, { 'content-type': type, 'content-length': Buffer.byteLength(body) });
  response.end(body);
}

/** Answers with problem details, or cuts off an answer that has begun. */
export function sendProblem(response: ServerResponse, fault: Fault, chosen?: number): void {
  if (response.headersSent) return void response.destroy();
  const { code, message: detail } = fault;
  const status = chosen ?? (code ? (STATUSES[code] ?? 409) : 500);
  const title = STATUS_CODES[status] ?? 'Error';
  const problem: TypeOf<typeof PROBLEM> = { title, status, detail, code };
  sendJson(response, problem, { status, type: 'application/problem+json' });
}

/** Runs a look-up, and makes its failure a 404. */
export function orNotFound<T>(find: () => T): T {
  try {
    return find();
  } catch (error) {
    throw error instanceof StageError ? new Refusal(404, error.message) : error;
  }
}
