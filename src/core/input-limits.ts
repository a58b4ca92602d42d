// SPDX-License-Identifier: Apache-2.0
import { getHeapStatistics } from 'node:v8';
import { invalidInput } from './errors';

/** The most bytes of any input that comes as text or a Buffer. */
export const MAX_TEXT_BYTES = 64e6;

// Parsed, each takes many times the bytes of its text. These leave room for the longest plan.
const MAX_CONTAINERS = 1_100_000;
const MAX_VALUES = 5_000_000;

// Node-RED's own part of the heap, with the young generation that the limit includes.
const RESERVED_HEAP_BYTES = 100e6;

/** Says how to give Node-RED more memory, if it has too little for so many bytes. */
export function lackOfMemory(bytes: number): string | undefined {
  if (bytes + RESERVED_HEAP_BYTES <= getHeapStatistics().heap_size_limit) return undefined;
  const megabytes = Math.ceil((bytes + RESERVED_HEAP_BYTES) / 1e8) * 100;
  return `needs more memory than Node-RED has. Start that with --max-old-space-size=${megabytes}`;
}

/** Throws `INVALID_INPUT` for text or bytes that are too long to read. */
export function checkTextSize(value: string | Buffer, source: string): void {
  if (value.length <= MAX_TEXT_BYTES) return;
  throw invalidInput(
    `${source} has ${Math.ceil(value.length / 1e6)} MB, but may have ${MAX_TEXT_BYTES / 1e6} MB ` +
      'at most. Check that it is the right input, or split it.',
  );
}

/** Throws `INVALID_INPUT`, without parsing it, for JSON that would fill the memory. */
export function checkJsonSize(text: string, source: string): void {
  if (text.length <= MAX_CONTAINERS) return;
  let [containers, values, isInString] = [0, 0, false];
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') isInString = !isInString;
    else if (isInString) at += character === '\\' ? 1 : 0;
    else if (character === ',' && ++values > MAX_VALUES) throw tooMany(MAX_VALUES, 'values');
    else if ((character === '[' || character === '{') && ++containers > MAX_CONTAINERS) {
      throw tooMany(MAX_CONTAINERS, 'lists and objects');
    }
  }

  function tooMany(limit: number, what: string): Error {
    const cure = 'Check that it is the right input, or split it into several plans.';
    return invalidInput(`${source} has more than ${limit.toLocaleString('en')} ${what}. ${cure}`);
  }
}
