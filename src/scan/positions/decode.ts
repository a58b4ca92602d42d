// SPDX-License-Identifier: Apache-2.0

import type { Pacer } from '../../core/pacer';
import { encodingOf } from '../../core/plain-data';
import { badFile, LIMITS, tooLarge } from './types';

const CHUNK = 64 * 1024;
const NOT_TEXT = /^(PK\p{Cc}{2}|ÐÏ\p{Cc}à|\uFFFD{2}\p{Cc}\u0871|%PDF|.PNG|ÿØÿ)/u;

/** How to hand over a file so that no letter is lost. */
export const READ_AS_BUFFER = 'Set the node that reads the file to output a single Buffer object.';

/** A file as UTF-8 with plain line feeds and no byte-order mark. */
export interface Decoded {
  bytes: Buffer;
  /** Whether it came as text that had already lost letters to a wrong encoding. */
  damaged: boolean;
}

/** Brings a file in any usual encoding to UTF-8, even UTF-16 that was already read as UTF-8. */
export async function decode(
  content: string | Buffer,
  source: string,
  pacer: Pacer,
): Promise<Decoded> {
  if (content.length > LIMITS.megabytes * 2 ** 20) throw tooLarge(source, LIMITS.megabytes, 'MB');
  const isText = typeof content === 'string';
  if (NOT_TEXT.test(isText ? content.slice(0, 8) : content.toString('latin1', 0, 8))) {
    throw badFile(source, 'is a workbook, an archive or a picture. Save the positions as CSV.');
  }
  const parts: Buffer[] = [];
  let damaged = false;
  let afterReturn = false;
  for (const chunk of isText ? slices(content) : decodedSlices(content)) {
    let text = chunk.replaceAll('\0', '');
    if (parts.length === 0) text = text.replace(/^(\uFEFF|\uFFFD{2}|ï»¿|ÿþ|þÿ)+/, '');
    damaged ||= isText && /[^\P{Cc}\s]|\uFFFD/u.test(text.replaceAll('\x1a', ''));
    if (afterReturn && text.startsWith('\n')) text = text.slice(1);
    afterReturn = text.endsWith('\r');
    parts.push(Buffer.from(text.replace(/\r\n?/g, '\n').replaceAll('\x1a', '')));
    if (pacer.due()) await pacer.pause();
  }
  return { bytes: await concat(parts, pacer), damaged };
}

async function concat(parts: Buffer[], pacer: Pacer): Promise<Buffer> {
  const whole = Buffer.allocUnsafe(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    at += part.copy(whole, at);
    if (pacer.due()) await pacer.pause();
  }
  return whole;
}

function* slices(text: string): Generator<string> {
  for (let start = 0; start < text.length; ) {
    const splitsPair = (text.codePointAt(start + CHUNK - 1) ?? 0) > 0xffff;
    const end = start + CHUNK + (splitsPair ? 1 : 0);
    yield text.slice(start, end);
    start = end;
  }
}

function* decodedSlices(bytes: Buffer): Generator<string> {
  const decoder = new TextDecoder(encodingOf(bytes));
  for (let start = 0; start < bytes.length; start += CHUNK) {
    yield decoder.decode(bytes.subarray(start, start + CHUNK), { stream: true });
  }
  yield decoder.decode();
}
