// SPDX-License-Identifier: Apache-2.0
import { inspect } from 'node:util';
import { closest, distance } from 'fastest-levenshtein';

const MAX_QUOTE_LENGTH = 60;

/** Quotes any value, however large or odd, briefly enough for an error message. */
export function quote(value: unknown): string {
  const text =
    typeof value === 'string'
      ? JSON.stringify(value.slice(0, MAX_QUOTE_LENGTH))
      : inspect(value, { depth: 1, maxArrayLength: 6, maxStringLength: 30, breakLength: Infinity });
  return text.length > MAX_QUOTE_LENGTH ? `${text.slice(0, MAX_QUOTE_LENGTH)}…` : text;
}

/** Suggests the nearest valid name, or lists them all when none is near. */
export function suggest(wrong: string, valid: readonly string[]): string {
  if (valid.length === 0) return 'There are none to choose from.';
  const typed = wrong.slice(0, MAX_QUOTE_LENGTH).toLowerCase();
  const lowered = valid.map((name) => name.toLowerCase());
  const nearest = closest(typed, lowered);
  const isNear = distance(typed, nearest) <= Math.max(1, Math.floor(typed.length / 2));
  if (isNear && (typed === nearest || nearest.length > 2 || typed.includes(nearest))) {
    return `Did you mean "${valid[lowered.indexOf(nearest)]}"?`;
  }
  return `Use one of: ${valid.slice(0, 30).join(', ')}.`;
}
