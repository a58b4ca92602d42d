// SPDX-License-Identifier: Apache-2.0
import { promisify } from 'node:util';
import type { Request } from 'express';
import { textOf } from '../../core/plain-data';
import type { Exchange } from '../exchange';
import { HttpError } from './exchange';

/** The most bytes that a request's body may have. */
const MAX_BODY_BYTES = 1e6;

/** Reads a request's body as text, whatever type it claims to be. */
export async function readBody({ request, response }: Exchange): Promise<string> {
  // The parser would first wait for all of it.
  if (Number(request.get('content-length')) > MAX_BODY_BYTES) throw tooLarge();
  if (request.readableEnded) return alreadyParsed(request);
  const { raw } = require('express') as typeof import('express');
  const parse = promisify(raw({ type: () => true, limit: MAX_BODY_BYTES, inflate: false }));
  // This mark has kept the parsers of Node-RED's editor away, and would keep ours away too.
  Object.assign(request, { _body: false });
  await parse(request, response).catch(({ status }: { status: number }) => {
    if (status === 413) throw tooLarge();
    if (status === 415) throw new HttpError(415, 'The body is compressed. Send it as it is.');
    throw new HttpError(400, 'The body was cut short. Send it again.');
  });
  return Buffer.isBuffer(request.body) ? textOf(request.body) : '';
}

// By a parser of the program that Node-RED is embedded in.
function alreadyParsed({ body, headers }: Request): string {
  const isEmpty = !headers['transfer-encoding'] && !Number(headers['content-length']);
  if (isEmpty) return '';
  if (!/json/i.test(headers['content-type'] ?? '') || body === undefined) {
    throw new HttpError(415, 'Send the body with the header Content-Type: application/json.');
  }
  const text = Buffer.isBuffer(body) ? textOf(body) : JSON.stringify(body);
  if (text.length > MAX_BODY_BYTES) throw tooLarge();
  return text;
}

function tooLarge(): HttpError {
  return new HttpError(413, `The body is over ${MAX_BODY_BYTES / 1e6} MB. Split the plan.`);
}
