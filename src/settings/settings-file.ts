// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../core/errors';
import type { Host } from '../core/host';
import { fileStamp } from '../core/ids';
import { isRecord } from '../core/plain-data';
import { writeAtomically } from '../core/safe-files';
import { labelAt } from '../core/schema';
import { quote } from '../core/text';
import { VersionedFile } from '../core/versioned-file';
import { ignore } from '../core/waiting';
import { checkValue } from './check-change';
import type { Changes, Declarations, Setting, Values } from './setting';
import { misspelling, type UnknownKey, unknownKeysIn } from './unknown-keys';

const VERSION = 1;

interface Content {
  values: Values;
  /** By name, the values of `HeldOutputs`. */
  held?: unknown;
}

/** The values that users have set, in `settings.json`; whatever else it holds is kept. */
export class SettingsFile {
  private file: VersionedFile<Content>;
  private folder: string;
  private content: Content = { values: {} };
  private unknown: UnknownKey[] = [];

  /** `findFolder` is asked at the load, since the data folder may not be there before. */
  constructor(
    private readonly host: Host,
    private readonly declarations: Declarations,
    private readonly findFolder = async (): Promise<string> => host.dataDir,
  ) {
    this.folder = host.dataDir;
    this.file = this.open();
  }

  /** Why nothing may move, if the file had a misspelt guard when it was loaded. */
  get problem(): string | undefined {
    const meant = this.unknown.find(({ guard }) => guard !== undefined);
    return meant && misspelling(this.path, meant);
  }

  /** Reads the values that are to be loaded at start. */
  async load(): Promise<Map<string, unknown>> {
    this.folder = await this.findFolder();
    this.file = this.open();
    const { content, doubtful } = await this.file.load();
    this.content = content ?? this.content;
    this.noteUnknownKeys();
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
    const { disk, clock } = this.host;
    const path = join(this.folder, `settings-set-aside-${fileStamp(clock)}.json`);
    await writeAtomically(disk, path, JSON.stringify({ version: VERSION, values }, null, 2));
    return path;
  }

  /** Writes the file again, into a folder that was made anew. */
  restore(): Promise<void> {
    return this.file.save(this.content);
  }

  private get path(): string {
    return join(this.folder, 'settings.json');
  }

  private open(): VersionedFile<Content> {
    const read = (content: Record<string, unknown>): Content => this.checkContent(content);
    return new VersionedFile(this.host, this.path, { version: VERSION, read });
  }

  private noteUnknownKeys(): void {
    const before = this.unknown;
    this.unknown = unknownKeysIn(this.content, this.declarations);
    if (isDeepStrictEqual(this.unknown, before)) return;
    const others = this.unknown.filter(({ guard }) => guard === undefined);
    for (const meant of this.unknown) {
      if (meant.guard) this.host.warn(misspelling(this.path, meant));
    }
    if (others.length === 0) return;
    const keys = others.map(({ key }) => quote(key)).join(', ');
    this.host.warn(`${this.path} has keys that no setting reads: ${keys}. Check their spelling.`);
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
  const labelOf = labelAt(`settings.json: ${name}`);
  return checkValue(declaration, values[name], { current: undefined, labelOf });
}
