// SPDX-License-Identifier: Apache-2.0
import { randomUUID } from 'node:crypto';

const ITEMS_AT_ONCE = 500;

/** Writes a value as JSON, its long lists a part at a time so that other flows go on. */
export function* jsonParts(value: object, { indent = 0 } = {}): Generator<string> {
  const gap = randomUUID();
  const lists: unknown[][] = [];
  const withGaps = (_key: string, part: unknown): unknown =>
    Array.isArray(part) && part.length > ITEMS_AT_ONCE && lists.push(part) ? gap : part;
  const between = `${JSON.stringify(value, withGaps, indent)}\n`.split(`"${gap}"`);
  for (const [index, text] of between.entries()) {
    yield text;
    const list = lists[index] ?? [];
    for (let at = 0; at < list.length; at += ITEMS_AT_ONCE) {
      const items = JSON.stringify(list.slice(at, at + ITEMS_AT_ONCE)).slice(1, -1);
      const isLast = at + ITEMS_AT_ONCE >= list.length;
      yield `${at === 0 ? '[' : ''}${items}${isLast ? ']' : ','}`;
    }
  }
}
