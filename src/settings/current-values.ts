// SPDX-License-Identifier: Apache-2.0
import { isDeepStrictEqual } from 'node:util';
import { check } from '../core/check';
import { messageOf } from '../core/errors';
import { labelAt } from '../core/schema';
import type { SettingValues } from './built-in';
import type { Declarations } from './setting';

/** One setting's change. */
export interface SettingChange {
  name: string;
  old: unknown;
  value: unknown;
}

/** The listeners to the values. */
export interface ValueListeners {
  onChange: (change: SettingChange) => void;
  /** Takes all values at the start and whenever any changes; it must not reject. */
  onValues: (values: SettingValues) => Promise<void>;
  warn: (text: string) => void;
}

/** The values in force, with the computed ones kept up to date and each change announced once. */
export class CurrentValues {
  /** A snapshot, which is replaced at each change and must not be altered. */
  all: SettingValues;

  constructor(
    private readonly declarations: Declarations,
    private readonly listeners: ValueListeners,
  ) {
    const onHost = [...declarations].filter(([, { board }]) => !board);
    const defaults = onHost.map(([name, declaration]) => [name, declaration.default ?? null]);
    this.all = Object.fromEntries(defaults) as SettingValues;
  }

  /** Takes the values found at start, which are no changes. */
  async begin(loaded: Iterable<readonly [string, unknown]>): Promise<void> {
    this.all = await this.withComputed({ ...this.all, ...Object.fromEntries(loaded) });
    await this.listeners.onValues(this.all);
  }

  /** Takes new values, all at one moment. */
  async update(values: Iterable<readonly [string, unknown]>): Promise<void> {
    const before = this.all;
    const differing = [...values].filter(
      ([name, value]) => !isDeepStrictEqual(before[name], value),
    );
    if (differing.length === 0) return;
    this.all = await this.withComputed({ ...before, ...Object.fromEntries(differing) });
    await this.listeners.onValues(this.all);
    for (const [name, value] of Object.entries(this.all)) {
      const old = before[name];
      // The first reading of a board's value is no change.
      if (old === undefined || value === undefined || isDeepStrictEqual(old, value)) continue;
      this.listeners.onChange({ name, old, value });
    }
  }

  private async withComputed(values: SettingValues): Promise<SettingValues> {
    let result = values;
    for (const [name, declaration] of this.declarations) {
      if (!declaration.compute) continue;
      let value: unknown = null;
      try {
        const computed = await declaration.compute(result);
        if (computed !== undefined) value = check(declaration.schema, computed, labelAt(name));
      } catch (error) {
        this.listeners.warn(`The setting ${name} could not be computed. ${messageOf(error)}`);
      }
      result = { ...result, [name]: value };
    }
    return result;
  }
}
