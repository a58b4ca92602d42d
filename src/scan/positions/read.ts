// SPDX-License-Identifier: Apache-2.0
import { setImmediate } from 'node:timers/promises';
import { invalidInput } from '../../core/errors';
import { checkJsonSize } from '../../core/input-limits';
import { textOf } from '../../core/plain-data';
import { readCsv } from './csv';
import { readMicroManager } from './micro-manager';
import { parseJson } from './parse-json';
import { BadFile, LIMITS, type PositionFile, tooLarge } from './types';

const [LF, CR, END_OF_FILE] = [0x0a, 0x0d, 0x1a];
const NOT_TEXT = /^(PK\p{Cc}{2}|ÐÏ\p{Cc}à|\uFFFD{2}\p{Cc}\u0871|%PDF|.PNG|ÿØÿ)/u;
const LOOKS_LIKE_JSON = /^\s*(\{\s*("|\}|$)|\[\s*[[{\]])/;
const BYTE_ORDER_MARK = /^(\uFEFF|\uFFFD{2}|ï»¿|ÿþ|þÿ)+/;
const LOST_LETTER = /[^\P{Cc}\s]|\uFFFD/u;
const DAMAGED =
  'It was read in the wrong encoding, which lost letters. ' +
  'Set the node that reads the file to output a single Buffer object.';

/** Reads CSV or a Micro-Manager list; `source` says in errors where it came from. */
export async function readPositionFile(
  content: string | Buffer,
  { source }: { source: string },
): Promise<PositionFile> {
  let isDamaged = false;
  try {
    const bytes = plainBytesOf(content);
    const text = bytes.toString();
    isDamaged = typeof content === 'string' && LOST_LETTER.test(text);
    const isJson = LOOKS_LIKE_JSON.test(text.slice(0, 1024));
    const file = await (isJson ? readJson(text, source) : readCsv(bytes));
    if (file.points.length === 0) throw new BadFile('lists no positions. Add at least one.');
    if (isDamaged) file.warnings.push(`Names in the position file may be wrong. ${DAMAGED}`);
    return file;
  } catch (error) {
    if (!(error instanceof BadFile)) throw error;
    const where = error.place ? `${source}, ${error.place}:` : source;
    const message = `The position file in ${where} ${error.message}`;
    throw invalidInput(isDamaged ? `${message} ${DAMAGED}` : message);
  }
}

// For the longest list, these steps together would hold other flows up for seconds.
async function readJson(text: string, source: string): Promise<PositionFile> {
  checkJsonSize(text, `The position file in ${source}`);
  await setImmediate();
  const json = await parseJson(text);
  await setImmediate();
  return readMicroManager(json);
}

/** Gives a file as UTF-8, with line feeds alone and no byte-order mark. */
function plainBytesOf(content: string | Buffer): Buffer {
  if (content.length > LIMITS.megabytes * 2 ** 20) throw tooLarge(LIMITS.megabytes, 'MB');
  const text = typeof content === 'string' ? content : textOf(content);
  if (NOT_TEXT.test(text)) {
    throw new BadFile('is a workbook, an archive or a picture. Save the positions as CSV.');
  }
  // In place, since replacing millions of characters in a string would fill a small heap.
  const bytes = Buffer.from(text.replace(BYTE_ORDER_MARK, ''));
  let [length, previous] = [0, 0];
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at]!;
    // A "read file" node takes UTF-16 for UTF-8, which leaves a zero beside each letter.
    if (byte === 0 || byte === END_OF_FILE) continue;
    if (byte !== LF || previous !== CR) bytes[length++] = byte === CR ? LF : byte;
    previous = byte;
  }
  return bytes.subarray(0, length);
}
