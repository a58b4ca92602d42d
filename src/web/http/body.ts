// SPDX-License-Identifier: Apache-2.0
import type { IncomingMessage } from 'node:http';
import { textOf } from '../../core/plain-data';
import { Refusal } from './exchange';

/** The most bytes that a request's body may have. */
const MAX_BODY_BYTES = 1e6;

/** Reads a request's body as text, whatever type it claims to be. */
export async function readBody(request: IncomingMessage & { body?: unknown }): Promise<string> {
  if (Number(request.headers['content-length']) > MAX_BODY_BYTES) throw tooLarge();
  if (request.readableEnded) return alreadyParsed(request);
  if ((request.headers['content-encoding'] ?? 'identity') !== 'identity') {
    throw new Refusal(415, 'The body is compressed. Send it as it is.');
  }
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let length = 0;
    request.on('data', (chunk: Buffer) => {
      length += chunk.length;
      if (length <= MAX_BODY_BYTES) chunks.push(chunk);
      else reject(tooLarge());
    });
    request.on('end', () => resolve(textOf(Buffer.concat(chunks))));
    // Half a position file would still be a plan.
    request.on('close', () => reject(new Refusal(400, 'The body was cut short. Send it again.')));
  });
}

// By a parser of the program that Node-RED is embedded in.
function alreadyParsed({ body, headers }: IncomingMessage & { body?: unknown }): string {
  const isEmpty = !headers['transfer-encoding'] && !Number(headers['content-length']);
  if (isEmpty) return '';
  if (!/json/i.test(headers['content-type'] ?? '') || body === undefined) {
    throw new Refusal(415, 'Send the body with the header Content-Type: application/json.');
  }
  const text = Buffer.isBuffer(body) ? textOf(body) : JSON.stringify(body);
  if (text.length > MAX_BODY_BYTES) throw tooLarge();
  return text;
}

function tooLarge(): Refusal {
  return new Refusal(413, `The body is over ${MAX_BODY_BYTES / 1e6} MB. Split the plan.`);
}
