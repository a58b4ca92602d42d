// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { check } from '../../core/check';
import { messageOf } from '../../core/errors';
import type { Host } from '../../core/host';
import { fieldOf, jsonIn } from '../../core/plain-data';
import { safeName } from '../../core/safe-name';
import { labelAt, objectOf, type TypeOf } from '../../core/schema';
import { VersionedFile } from '../../core/versioned-file';

const MAX_REMEMBERED = 20;
const PATHS = { type: 'array', items: { type: 'string' } } as const;
const FOLDERS = objectOf(
  { version: { type: 'integer' }, dataDirs: PATHS, scansDirs: PATHS, folderId: { type: 'string' } },
  ['dataDirs', 'scansDirs'],
);

/** The folders that a stage has had, latest first, and the id in its latest data folder. */
type PastFolders = TypeOf<typeof FOLDERS>;

/** Which stage node a history belongs to, and the folder that has one for each stage. */
export interface HistoryLocation {
  nodeId: string;
  folder: string;
  /** Its data folder is the default one, whose name a new stage may take. */
  hasDefaultFolder?: boolean;
}

/** Lists a stage's folders in a file outside them, so that it can tell when one is gone. */
export class FolderHistory {
  private folders: PastFolders | undefined;
  private readonly file: VersionedFile<PastFolders> | undefined;

  /** Without a location, it remembers only for as long as it runs. */
  constructor(
    private readonly host: Host,
    private readonly location: HistoryLocation | undefined,
  ) {
    const read = (content: unknown): PastFolders => check(FOLDERS, content, labelAt('the list'));
    const path = location && join(location.folder, `${safeName(location.nodeId)}.json`);
    this.file = path ? new VersionedFile(host, path, { version: 1, read }) : undefined;
  }

  async load(): Promise<PastFolders> {
    this.folders ??= (await this.file?.load())?.content ?? { dataDirs: [], scansDirs: [] };
    return this.folders;
  }

  /** Tells whether any stage last used this folder, since an import gives a stage a new id. */
  async wasInUse(kind: 'dataDirs' | 'scansDirs', path: string): Promise<boolean> {
    if ((await this.load())[kind][0] === path) return true;
    const { host, location } = this;
    if (!location || (kind === 'dataDirs' && location.hasDefaultFolder)) return false;
    for (const name of await host.disk.list(location.folder)) {
      const other = jsonIn(String(await host.disk.read(join(location.folder, name))));
      if (name.endsWith('.json') && fieldOf(other, kind, '0') === path) return true;
    }
    return false;
  }

  async update(changes: Partial<PastFolders>): Promise<void> {
    const before = await this.load();
    const folders = { ...before, ...changes };
    if (isDeepStrictEqual(folders, before)) return;
    this.folders = folders;
    // Node-RED's own folder may be read only, which must not keep the stage from working.
    await this.file?.save(folders).catch((error: unknown) => this.host.warn(messageOf(error)));
  }
}

/** Puts a folder first in a list of past ones. */
export function withLatest(path: string, past: readonly string[]): string[] {
  return [...new Set([path, ...past])].slice(0, MAX_REMEMBERED);
}
