// SPDX-License-Identifier: Apache-2.0
import { randomUUID } from 'node:crypto';
import { messageOf } from '../core/errors';
import { checkJsonSize, checkTextSize } from '../core/input-limits';
import { fieldOf, jsonIn, notJson, textOf } from '../core/plain-data';

/** Parsed JSON, of whose long list there is only the start. */
export interface CutJson {
  value: unknown;
  /** Parses the rest of that list, a part at a time, or throws `INVALID_INPUT`. */
  rest: Iterable<unknown[]>;
}

/**
 * Parses JSON text but for most of a long list, which is all of it or lies under `key`; or gives
 * `undefined` for any other value.
 */
export function parseAllButLongList(
  given: unknown,
  { key, source, itemsAtOnce }: { key: string; source: string; itemsAtOnce: number },
): CutJson | undefined {
  if (typeof given !== 'string' && !Buffer.isBuffer(given)) return undefined;
  checkTextSize(given, source);
  const text = typeof given === 'string' ? given : textOf(given);
  if (!/^\s*[[{]/.test(text)) return undefined;
  checkJsonSize(text, source);
  const cuts = cutsIn(text, itemsAtOnce);
  if (!cuts) return undefined;
  // The marker shows which list was cut.
  const marker = randomUUID();
  const value = jsonIn(`${text.slice(0, cuts[0])},"${marker}"${text.slice(cuts.at(-1))}`.trim());
  const list = Array.isArray(value) ? value : fieldOf(value, key);
  if (!Array.isArray(list) || list.pop() !== marker) return undefined;
  return { value, rest: partsOf(text, cuts, source) };
}

// Of the first outermost list that is long, gives every so many commas, and then its end.
function cutsIn(text: string, itemsAtOnce: number): number[] | undefined {
  const cuts: number[] = [];
  let [depth, commas] = [0, 0];
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') at = endOfString(text, at);
    else if (character === '[' || (character === '{' && depth > 0)) depth++;
    else if (character === ',' && depth === 1 && ++commas % itemsAtOnce === 0) cuts.push(at);
    else if ((character === ']' || character === '}') && depth > 0 && --depth === 0) {
      if (cuts.length > 0) return [...cuts, at];
      commas = 0;
    }
  }
  return undefined;
}

function endOfString(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
  return at;
}

function* partsOf(text: string, cuts: readonly number[], source: string): Generator<unknown[]> {
  for (let index = 1; index < cuts.length; index++) {
    yield parsePart(text, { from: cuts[index - 1]!, to: cuts[index]!, source });
  }
}

function parsePart(
  text: string,
  { from, to, source }: { from: number; to: number; source: string },
): unknown[] {
  // A part begins with its comma, so it needs an item to follow.
  const lead = '[0';
  try {
    return (JSON.parse(`${lead}${text.slice(from, to)}]`) as unknown[]).slice(1);
  } catch (error) {
    const [cause, offset] = messageOf(error).split(' at position ');
    const place = offset
      ? `at position ${from + parseInt(offset, 10) - lead.length}`
      : `between positions ${from} and ${to}`;
    throw notJson(text, source, `${cause} ${place}`);
  }
}
