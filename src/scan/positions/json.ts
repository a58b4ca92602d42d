// SPDX-License-Identifier: Apache-2.0
import { messageOf, type StageError } from '../../core/errors';
import type { Pacer } from '../../core/pacer';
import { badFile, LIMITS, tooLarge } from './types';

const BYTES_PER_TURN = 16 * 1024;
const MAX_ENTRY_BYTES = LIMITS.entryKilobytes * 1024;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const SAVE_AGAIN = 'Save the list again from Micro-Manager.';

interface Mark {
  /** An outermost array's own `[`, `,` or `]`. */
  character: string;
  at: number;
  line: number;
}

/** Parses JSON one element of its outermost arrays at a time, since all at once would stall. */
export async function parseJson(bytes: Buffer, source: string, pacer: Pacer): Promise<unknown> {
  const arrays: unknown[][] = [];
  let outline = '';
  let previous = { at: -1, line: 1 };
  const textUpTo = (end: number): string => {
    if (Math.max(end - previous.at, outline.length) > MAX_ENTRY_BYTES) {
      throw tooLarge(source, LIMITS.entryKilobytes, 'kB in one entry');
    }
    return bytes.toString('utf8', previous.at + 1, end);
  };
  for (const mark of marksOf(bytes, source)) {
    if (pacer.due()) await pacer.pause();
    if (!mark) continue;
    const text = textUpTo(mark.at);
    if (mark.character === '[') outline += `${text}[${arrays.push([]) - 1}]`;
    else if (text.trim() !== '') {
      const count = arrays.at(-1)?.push(parsePart(text, source, previous.line)) ?? 0;
      if (count > LIMITS.positions) throw tooLarge(source, LIMITS.positions, 'positions');
    }
    previous = mark;
  }
  return restore(parsePart(outline + textUpTo(bytes.length), source), arrays);
}

// Also yields nothing now and then, as a chance to pause.
function* marksOf(bytes: Buffer, source: string): Generator<Mark | undefined> {
  let depth = 0;
  let arrayDepth: number | undefined;
  let line = 1;
  let inString = false;
  let escaped = false;
  for (let at = 0; at < bytes.length; at++) {
    if (at % BYTES_PER_TURN === 0) yield undefined;
    const byte = bytes[at]!;
    if (inString || byte === QUOTE) {
      if (byte === QUOTE && !escaped) inString = !inString;
      escaped = byte === BACKSLASH && !escaped;
      continue;
    }
    const character = String.fromCharCode(byte);
    if (character === '\n') line++;
    if (character === '[' || character === '{') depth++;
    if (depth > LIMITS.nesting) throw tooLarge(source, LIMITS.nesting, 'levels of nesting');
    if (character === '[') arrayDepth ??= depth;
    if (depth === arrayDepth && '[,]'.includes(character)) {
      yield { character, at, line };
      if (character === ']') arrayDepth = undefined;
    }
    if (character === ']' || character === '}') depth--;
  }
  if (depth > 0) throw cutShort(source, line);
}

function cutShort(source: string, line: number): StageError {
  const problem = `the JSON is cut short, or lacks a quote or a bracket. ${SAVE_AGAIN}`;
  return badFile(source, problem, `line ${line}`);
}

function parsePart(text: string, source: string, firstLine?: number): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const [cause, offset] = messageOf(error).split(/(?: in JSON)? at position /);
    const before = text.slice(0, offset ? parseInt(offset, 10) : text.search(/\S/));
    if (firstLine === undefined) throw badFile(source, `is not JSON (${cause}). ${SAVE_AGAIN}`);
    const line = firstLine + before.split('\n').length - 1;
    const place = `${offset ? 'line' : 'in the entry from line'} ${line}`;
    throw badFile(source, `this is not JSON (${cause}). ${SAVE_AGAIN}`, place);
  }
}

function restore(outline: unknown, arrays: unknown[][]): unknown {
  if (Array.isArray(outline)) return arrays[outline[0] as number];
  if (typeof outline !== 'object' || outline === null) return outline;
  return Object.fromEntries(
    Object.entries(outline).map(([key, value]) => [key, restore(value, arrays)]),
  );
}
