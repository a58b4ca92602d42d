// SPDX-License-Identifier: Apache-2.0
import { randomUUID } from 'node:crypto';
import { Pacer } from '../pacer';

const ITEMS_AT_ONCE = 1000;

/** Writes a value as JSON, its long lists a part at a time so that other flows go on. */
export async function pacedJson(value: object, { indent = 0 } = {}): Promise<Buffer> {
  const gap = randomUUID();
  const lists: unknown[][] = [];
  const withGaps = (_key: string, part: unknown): unknown =>
    Array.isArray(part) && part.length > ITEMS_AT_ONCE && lists.push(part) ? gap : part;
  const between = `${JSON.stringify(value, withGaps, indent)}\n`.split(`"${gap}"`);
  const pacer = new Pacer();
  const parts: Buffer[] = [];
  for (const [index, text] of between.entries()) {
    parts.push(Buffer.from(text));
    const list = lists[index] ?? [];
    for (let at = 0; at < list.length; at += ITEMS_AT_ONCE) {
      const items = JSON.stringify(list.slice(at, at + ITEMS_AT_ONCE)).slice(1, -1);
      const isLast = at + ITEMS_AT_ONCE >= list.length;
      parts.push(Buffer.from(`${at === 0 ? '[' : ''}${items}${isLast ? ']' : ','}`));
      if (pacer.due()) await pacer.pause();
    }
  }
  return Buffer.concat(parts);
}
