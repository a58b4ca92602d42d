// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../core/errors';
import type { Host } from '../core/host';
import { fileStamp } from '../core/ids';
import { isRecord } from '../core/plain-data';
import { writeAtomically } from '../core/safe-files';
import { originAt } from '../core/schema';
import { VersionedFile } from '../core/versioned-file';
import { ignore } from '../core/waiting';
import { checkValue } from './check-change';
import type { Changes, Declarations, Setting, Values } from './setting';

const VERSION = 1;

interface Content {
  values: Values;
  /** By name, the values of `HeldOutputs`. */
  held?: unknown;
}

/** The values that users have set, in `settings.json`; whatever else it holds is kept. */
export class SettingsFile {
  private readonly file: VersionedFile<Content>;
  private content: Content = { values: {} };

  constructor(
    private readonly host: Host,
    private readonly declarations: Declarations,
  ) {
    this.file = new VersionedFile(host, join(host.dataDir, 'settings.json'), {
      version: VERSION,
      read: (content) => this.checkContent(content),
    });
  }

  /** Reads the values that are to be loaded at start. */
  async load(): Promise<Map<string, unknown>> {
    const { content, doubtful } = await this.file.load();
    this.content = content ?? this.content;
    // Puts the copy in the place of a file that was set aside; a newer file refuses.
    if (doubtful && content) await this.file.save(content).catch(ignore);
    const isLoaded = ([, { persist = 'both' }]: [string, Setting]): boolean =>
      persist === 'both' || persist === 'load';
    const { values } = this.content;
    return this.usable(values, this.declaredIn(values).filter(isLoaded));
  }

  /** Gives the held values that `load` found. */
  held(): Map<string, unknown> {
    const { held } = this.content;
    return isRecord(held) ? this.usable(held, this.declaredIn(held)) : new Map<string, unknown>();
  }

  /** Saves the changes that are to be saved; `undefined` takes a value out. */
  async save(changes: Changes): Promise<void> {
    const saved = [...changes].filter(([name]) => {
      const { persist = 'both' } = this.declarations.get(name) ?? {};
      return persist === 'both' || persist === 'save';
    });
    if (saved.length === 0) return;
    // Read afresh, so that an edit by hand is still there at the next start.
    const { content: found, doubtful } = await this.file.load();
    const onDisk = found ?? this.content;
    const isThere = saved.every(([name, value]) => isDeepStrictEqual(found?.values[name], value));
    if (isThere && !doubtful) return;
    await this.replace({ ...onDisk, values: { ...onDisk.values, ...Object.fromEntries(saved) } });
  }

  /** Replaces the held values. */
  async saveHeld(held: Changes): Promise<void> {
    const { content = this.content } = await this.file.load();
    await this.replace({ ...content, held: held.size > 0 ? Object.fromEntries(held) : undefined });
  }

  /** Keeps values that are about to be dropped in a file of their own, and gives its path. */
  async setAside(values: Values): Promise<string> {
    const { disk, dataDir, clock } = this.host;
    const path = join(dataDir, `settings-set-aside-${fileStamp(clock)}.json`);
    await writeAtomically(disk, path, JSON.stringify({ version: VERSION, values }, null, 2));
    return path;
  }

  private async replace(content: Content): Promise<void> {
    await this.file.save(content);
    this.content = content;
  }

  private usable(values: Values, declared: [string, Setting][]): Map<string, unknown> {
    const usable = new Map<string, unknown>();
    for (const [name, declaration] of declared) {
      try {
        usable.set(name, checkStored(name, declaration, values));
      } catch (error) {
        this.host.warn(`A saved value is not used. ${messageOf(error)}`);
      }
    }
    return usable;
  }

  // A user's own setting may have been declared anew, which must not cost the calibration.
  private checkContent(content: Record<string, unknown>): Content {
    const { values, version } = content;
    if (!isRecord(values)) throw new Error('it has no "values" object');
    for (const [name, declaration] of version === VERSION ? this.declaredIn(values) : []) {
      if (declaration.group !== 'Own') checkStored(name, declaration, values);
    }
    return { ...content, values };
  }

  private declaredIn(values: Values): [string, Setting][] {
    return [...this.declarations].filter(
      ([name, { compute }]) =>
        !compute && Object.hasOwn(values, name) && values[name] !== undefined,
    );
  }
}

function checkStored(name: string, declaration: Setting, values: Values): unknown {
  const origin = originAt(`settings.json: ${name}`);
  return checkValue(declaration, values[name], { current: undefined, origin });
}
