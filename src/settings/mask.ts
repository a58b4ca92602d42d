// SPDX-License-Identifier: Apache-2.0
import type { Settings } from './settings';

const MASK = '[hidden]';
// A shorter value would be found in every sentence, and masking it there would give it away.
const MIN_VALUE = 4;

/** Masks hidden settings in a text; the words of `asked`, which the sender knows, are left. */
export function masked(settings: Settings, text: string, asked = ''): string {
  const names = [...settings.declarations].filter(([, it]) => it.hidden).map(([name]) => name);
  if (names.length === 0) return text;
  const values = names
    .flatMap((name) => leavesOf(settings.values[name]))
    .filter((value) => value.length >= MIN_VALUE)
    .flatMap((value) => [value, JSON.stringify(value).slice(1, -1), urlEncoded(value)])
    .sort((a, b) => b.length - a.length);
  const unknown = names.filter((name) => !asked.includes(name));
  return values
    .reduce((result, value) => result.replaceAll(value, MASK), text)
    .replace(/\w+/g, (word) => (unknown.includes(word) ? MASK : word));
}

function leavesOf(value: unknown): string[] {
  if (typeof value === 'object' && value !== null) return Object.values(value).flatMap(leavesOf);
  return typeof value === 'string' || typeof value === 'number' ? [String(value)] : [];
}

function urlEncoded(text: string): string {
  return encodeURIComponent(Buffer.from(text).toString());
}
