// SPDX-License-Identifier: Apache-2.0
import { validatorOf } from '../core/check';
import { declarationOf } from './check-change';
import type { Changes, Declarations } from './setting';
import type { SettingsFile } from './settings-file';

/** The values that were set, as opposed to defaults and what a board came with. */
export class ChosenValues {
  private values = new Map<string, unknown>();

  constructor(
    private readonly declarations: Declarations,
    private readonly file: SettingsFile,
  ) {}

  get all(): Changes {
    return this.values;
  }

  async load(): Promise<void> {
    this.values = await this.file.load();
  }

  /** Reads the file again, and gives its values of the settings that guard the travel. */
  async reloadGuards(): Promise<Changes> {
    const loaded = [...(await this.file.load())];
    const guards = new Map(loaded.filter(([name]) => this.declarations.get(name)?.guardsTravel));
    this.values = new Map([...this.values, ...guards]);
    return guards;
  }

  /** Saves these values, and takes out those that are `undefined`. */
  async save(changes: Changes): Promise<void> {
    await this.file.save(changes);
    for (const [name, value] of changes) {
      if (value === undefined) this.values.delete(name);
      else this.values.set(name, value);
    }
  }

  /** Saves the changes that were `asked` for, with the values that a board `kept` of them. */
  saveAsKept(asked: Changes, kept: Changes): Promise<void> {
    const toSave = (name: string): unknown => {
      const { board, schema } = declarationOf(this.declarations, name);
      const value = kept.get(name);
      // What a board held already may be a value that could not be set, and so not loaded either.
      const isLoadable = !board || validatorOf(schema)(value);
      return asked.get(name) !== undefined && isLoadable ? value : undefined;
    };
    return this.save(new Map([...asked.keys()].map((name) => [name, toSave(name)])));
  }
}
