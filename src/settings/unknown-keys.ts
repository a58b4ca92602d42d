// SPDX-License-Identifier: Apache-2.0
import { distance } from 'fastest-levenshtein';
import { validatorOf } from '../core/check';
import { quote } from '../core/text';
import type { Declarations, Setting, Values } from './setting';

const FILE_KEYS = ['version', 'values', 'held'];
const MIN_STEM = 5;

/** A key of `settings.json` that nothing reads. */
export interface UnknownKey {
  key: string;
  /** The setting that guards the travel, if the key was most likely meant for one. */
  guard: string | undefined;
}

/** Lists the keys that name no setting, and those that stand beside `values` and not in it. */
export function unknownKeysIn(
  content: { values: Values },
  declarations: Declarations,
): UnknownKey[] {
  const guards = [...declarations].filter(([, { guardsTravel }]) => guardsTravel);
  return [
    ...Object.entries(content).filter(([key]) => !FILE_KEYS.includes(key)),
    ...Object.entries(content.values).filter(([key]) => !declarations.has(key)),
  ].map((entry) => ({ key: entry[0], guard: guards.find((it) => isNearMiss(entry, it))?.[0] }));
}

/** Says what is wrong with a key that was meant for a guard, and how to mend it. */
export function misspelling(path: string, { key, guard }: UnknownKey): string {
  const cure = key === guard ? 'Move it into "values"' : `Write it as "${guard}" under "values"`;
  return (
    `${path} has the key ${quote(key)}, which is not read, so the travel may be unguarded. ` +
    `${cure}, or take it out. Until then nothing moves.`
  );
}

// A looser likeness counts only with a fitting value, as "lights" may once have been a user's own.
function isNearMiss(
  [key, value]: [string, unknown],
  [name, { schema }]: [string, Setting],
): boolean {
  const letters = (text: string): string => text.toLowerCase().replace(/[^a-z]/g, '');
  const [typed, meant] = [letters(key), letters(name)];
  if (distance(typed, meant) <= 1) return true;
  const isAlike =
    distance(typed, meant) <= 2 ||
    typed.includes(meant.replace(/s$/, '')) ||
    (typed.length >= MIN_STEM && meant.includes(typed));
  return isAlike && (typeof value === 'object' || validatorOf(schema)(value));
}
