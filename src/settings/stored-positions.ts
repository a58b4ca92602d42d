// SPDX-License-Identifier: Apache-2.0
import { isDeepStrictEqual } from 'node:util';
import { AXES, type PerAxis, type Position } from '../core/position';
import type { SettingValues } from './built-in';
import type { Changes, Declarations } from './setting';
import type { Settings } from './settings';

/** Keeps limits, places and the like where they physically are when positions grow `by`. */
export function shiftSettings(settings: Settings, by: Position): Promise<void> {
  return settings.change((values) => {
    const changes = new Map<string, unknown>();
    for (const [name, declaration] of settings.declarations) {
      if (!declaration.shift || !settings.wasSet(name)) continue;
      changes.set(name, declaration.shift(values[name], by));
    }
    return changes;
  });
}

/** Drops the settings that hold positions, and says where they are kept, if there were any. */
export function setAsidePositions(settings: Settings): Promise<string | undefined> {
  const shifting = [...settings.declarations].filter(([, it]) => it.shift !== undefined);
  const names = shifting.map(([name]) => name);
  return setAside(settings, names);
}

/** Drops the named settings, and says where they are kept, if any had a value. */
export async function setAside(
  settings: Settings,
  candidates: readonly string[],
): Promise<string | undefined> {
  const copy = await keepCopy(settings, candidates);
  if (copy) await settings.change(() => copy.resets);
  return copy?.text;
}

/** Copies the named settings that have a value, and gives the changes that would drop them. */
export async function keepCopy(
  settings: Settings,
  candidates: readonly string[],
): Promise<{ resets: Changes; text: string } | undefined> {
  const { values, declarations } = settings;
  const names = candidates.filter(
    (name) => !isDeepStrictEqual(values[name], declarations.get(name)?.default),
  );
  if (names.length === 0) return undefined;
  const path = await settings.setAside(Object.fromEntries(names.map((n) => [n, values[n]])));
  const resets = new Map(names.map((name) => [name, undefined]));
  return { resets, text: `${names.join(' and ')} were set aside in ${path}` };
}

/** Adds to a change of `invert` the mirrored values of the settings that it leaves out. */
export function withMirrored(
  changes: Changes,
  values: SettingValues,
  declarations: Declarations,
): Changes {
  if (!changes.has('invert')) return changes;
  const invert = changes.get('invert') as PerAxis<boolean> | undefined;
  const flipped = AXES.filter((axis) => (invert?.[axis] ?? false) !== values.invert[axis]);
  const all = new Map(changes);
  for (const [name, declaration] of declarations) {
    if (!declaration.mirror || changes.has(name)) continue;
    const value = flipped.reduce((it, axis) => declaration.mirror?.(it, axis), values[name]);
    if (!isDeepStrictEqual(value, values[name])) all.set(name, value);
  }
  return all;
}
