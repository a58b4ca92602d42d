// SPDX-License-Identifier: Apache-2.0
import { STATUS_CODES } from 'node:http';
import type { Response } from 'express';
import { ERROR_CODES, type ErrorCode, StageError } from '../../core/errors';
import { objectOf, type TypeOf } from '../../core/schema';
import { type Exchange, sendJson } from '../exchange';
import type { PublicError } from '../outcome';
import type { RouteName, UrlBuilder } from './routes';

/** A request to the API, with a builder of the addresses that its sender can reach. */
export type ApiExchange = Exchange & { urlOf: UrlBuilder };

/** Answers one method of one route: it gives the JSON to send, or else answers by itself. */
export type Handler = (exchange: ApiExchange) => unknown;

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
export class HttpError extends StageError {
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

/** Answers with problem details, or cuts off an answer that has begun. */
export function sendProblem(response: Response, error: PublicError, chosen?: number): void {
  if (response.headersSent) return void response.destroy();
  const { code, message: detail } = error;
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
    throw error instanceof StageError ? new HttpError(404, error.message) : error;
  }
}
