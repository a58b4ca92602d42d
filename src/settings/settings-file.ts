// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { validatorOf } from '../core/check';
import { messageOf } from '../core/errors';
import type { Host } from '../core/host';
import { fileStamp } from '../core/ids';
import { isRecord } from '../core/plain-data';
import { writeAtomically } from '../core/safe-files';
import { labelAt } from '../core/schema';
import { quote } from '../core/text';
import { VersionedFile } from '../core/versioned-file';
import { ignore } from '../core/waiting';
import { checkValue, declarationOf } from './check-change';
import type { Changes, Declarations, Setting, Values } from './setting';
import { misspelling, type UnknownKey, unknownKeysIn } from './unknown-keys';

const VERSION = 1;

interface Content {
  values: Values;
  held?: unknown;
}

/** The values that users have set, in `settings.json`; whatever else it holds is kept. */
export class SettingsFile {
  /** The values that were set, as opposed to defaults and what a board came with. */
  chosen = new Map<string, unknown>();
  /** Values that a scan held on outputs which a board cannot report, and which may still be on. */
  held = new Map<string, unknown>();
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
    const misspelt = this.unknown.find(({ guard }) => guard !== undefined);
    return misspelt && misspelling(this.path, misspelt);
  }

  async load(): Promise<void> {
    this.chosen = await this.read();
    const { held } = this.content;
    if (isRecord(held)) this.held = this.usable(held, this.declaredIn(held));
  }

  /** Reads the file again, and gives its values of the settings that guard the travel. */
  async reloadGuards(): Promise<Changes> {
    const loaded = [...(await this.read())];
    const guards = new Map(loaded.filter(([name]) => this.declarations.get(name)?.guardsTravel));
    this.chosen = new Map([...this.chosen, ...guards]);
    return guards;
  }

  /** Takes values as chosen, and saves those that persist; `undefined` takes a value out. */
  async save(changes: Changes): Promise<void> {
    const saved = [...changes].filter(([name]) => this.persists(name, 'save'));
    if (saved.length > 0) await this.write(saved);
    for (const [name, value] of changes) {
      if (value === undefined) this.chosen.delete(name);
      else this.chosen.set(name, value);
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

  /** Notes values that are about to be held; it writes only when one drives a further output. */
  async addHeld(values: Changes): Promise<void> {
    const outputs = (name: string, value: unknown): number =>
      value === undefined ? 0 : (this.declarations.get(name)?.board?.unreadOutputs?.(value) ?? 0);
    const wider = [...values].filter(
      ([name, value]) => outputs(name, value) > outputs(name, this.held.get(name)),
    );
    for (const [name, value] of wider) this.held.set(name, value);
    if (wider.length > 0) await this.saveHeld();
  }

  async deleteHeld(name: string): Promise<void> {
    if (this.held.delete(name)) await this.saveHeld();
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

  private async read(): Promise<Map<string, unknown>> {
    this.folder = await this.findFolder();
    this.file = this.open();
    const { content, mayBeStale } = await this.file.load();
    this.content = content ?? this.content;
    this.noteUnknownKeys();
    // Restores a file that was set aside from its copy; a newer file refuses.
    if (mayBeStale && content) await this.file.save(content).catch(ignore);
    const { values } = this.content;
    const loaded = this.declaredIn(values).filter(([name]) => this.persists(name, 'load'));
    return this.usable(values, loaded);
  }

  // It reads the file first, so that an edit by hand is still there at the next start.
  private async write(changes: [string, unknown][]): Promise<void> {
    const { content: found, mayBeStale } = await this.file.load();
    const onDisk = found ?? this.content;
    const isThere = changes.every(([name, value]) => isDeepStrictEqual(found?.values[name], value));
    if (isThere && !mayBeStale) return;
    await this.replace({ ...onDisk, values: { ...onDisk.values, ...Object.fromEntries(changes) } });
  }

  // Only a precaution, which must cost neither a scan nor a connection.
  private async saveHeld(): Promise<void> {
    const held = this.held.size > 0 ? Object.fromEntries(this.held) : undefined;
    await this.file
      .load()
      .then(({ content = this.content }) => this.replace({ ...content, held }))
      .catch((error: unknown) => this.host.warn(messageOf(error)));
  }

  private persists(name: string, when: 'load' | 'save'): boolean {
    const { persist = 'both' } = this.declarations.get(name) ?? {};
    return persist === 'both' || persist === when;
  }

  private noteUnknownKeys(): void {
    const before = this.unknown;
    this.unknown = unknownKeysIn(this.content, this.declarations);
    if (isDeepStrictEqual(this.unknown, before)) return;
    for (const it of this.unknown) if (it.guard) this.host.warn(misspelling(this.path, it));
    const others = this.unknown.filter(({ guard }) => guard === undefined);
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
