// SPDX-License-Identifier: Apache-2.0
import { randomUUID } from 'node:crypto';
import { dirname, join } from 'node:path';
import { StageError } from '../../core/errors';
import type { Host } from '../../core/host';
import { fileStamp } from '../../core/ids';
import { isRecord, jsonIn } from '../../core/plain-data';
import { makeFolderSafely, writeAtomically } from '../../core/safe-files';
import { OWNER_FILE } from './default-folder';
import { type FolderHistory, withLatest } from './folder-history';
import type { FolderKind } from './locked-folder';

const SETTINGS_FILE = 'settings.json';
const POSITION_FILES = ['position.json', 'position.json.bak', 'last-move.json', 'last-scan.json'];
const STAGE_FILES = [...POSITION_FILES, SETTINGS_FILE, `${SETTINGS_FILE}.bak`];
// The real settings come last, so that a copy which was cut short is made again.
const COPIED_FILES = [
  ...STAGE_FILES.map((name) => join('simulator', name)),
  'commands.jsonl',
  ...STAGE_FILES,
];

/** What `stage.json` says; the folder's id goes with the settings wherever they are copied. */
interface Owner {
  nodeId?: string;
  folderId?: string;
}

/** Tells when a stage's data folder is missing, and copies its files to a new one. */
export class DataFolder implements FolderKind {
  readonly label = 'data folder';
  readonly lockName = '.lock';
  private openedId: string | undefined;

  constructor(
    private readonly host: Host,
    private readonly history: FolderHistory,
    private readonly stage: { nodeId: string | undefined; onReopened: () => void },
  ) {}

  async findMissing(): Promise<string | undefined> {
    const { disk, dataDir } = this.host;
    const names = await disk.list(dataDir);
    const isThere = [OWNER_FILE, ...STAGE_FILES].some((name) => names.includes(name));
    const previous = await this.previousFolder();
    if (!previous) {
      return !isThere && (await this.history.wasInUse('dataDirs', dataDir)) ? dataDir : undefined;
    }
    // It may have been renamed or mounted elsewhere, but an older copy of it will not do.
    const wasMoved = isThere && !previous.hasOldCopyHere;
    return previous.isThere || wasMoved ? undefined : previous.path;
  }

  async prepare({ afresh }: { afresh: boolean }): Promise<void> {
    const { disk, dataDir } = this.host;
    const [previous, found] = [await this.previousFolder(), await this.ownerOf(dataDir)];
    const past = await this.history.load();
    let folderId: string | undefined;
    if (afresh) await this.setAsideFiles();
    else if (this.openedId) folderId = this.checkSameFolder(found);
    else folderId = previous?.isThere ? await this.copyFrom(previous.path, found) : found.folderId;
    folderId ??= randomUUID();
    const { nodeId } = this.stage;
    if (found.nodeId !== nodeId || found.folderId !== folderId) {
      const text = `${JSON.stringify({ version: 1, nodeId, folderId })}\n`;
      await writeAtomically(disk, join(dataDir, OWNER_FILE), text);
    }
    const earlier = past.dataDirs.filter((path) => previous?.isThere || path !== previous?.path);
    await this.history.update({ dataDirs: withLatest(dataDir, earlier), folderId });
    if (this.openedId) this.stage.onReopened();
    this.openedId = folderId;
  }

  private async previousFolder(): Promise<
    { path: string; isThere: boolean; hasOldCopyHere: boolean } | undefined
  > {
    const { dataDirs, folderId } = await this.history.load();
    const [path] = dataDirs;
    if (path === undefined || path === this.host.dataDir) return undefined;
    const isThere = (await this.ownerOf(path)).folderId === folderId;
    return { path, isThere, hasOldCopyHere: dataDirs.includes(this.host.dataDir) };
  }

  // The settings and the position in memory belong to the folder that they were read from.
  private checkSameFolder({ folderId = this.openedId }: Owner): string | undefined {
    if (folderId === this.openedId) return folderId;
    throw new StageError(
      'STORAGE',
      `Another data folder has taken the place of ${this.host.dataDir}. To use its settings ` +
        'and its position, choose Restart Flows in the Deploy menu.',
    );
  }

  // Copies unless this folder has another stage's settings, and gives the id that it then has.
  private async copyFrom(previous: string, found: Owner): Promise<string | undefined> {
    const { disk, dataDir, warn } = this.host;
    const { folderId } = await this.history.load();
    if (found.folderId !== folderId && (await disk.list(dataDir)).includes(SETTINGS_FILE)) {
      warn(
        `${dataDir} has its own settings, which replace those in ${previous}. Check the limits.`,
      );
      return found.folderId;
    }
    await this.setAsideFiles();
    for (const name of COPIED_FILES) {
      const [bytes, target] = [await disk.read(join(previous, name)), join(dataDir, name)];
      if (bytes && dirname(name) !== '.') await makeFolderSafely(disk, dirname(target));
      if (bytes) await writeAtomically(disk, target, bytes);
    }
    warn(`The settings and the position were copied from ${previous} to ${dataDir}.`);
    return folderId;
  }

  private async setAsideFiles(): Promise<void> {
    const { disk, dataDir, clock } = this.host;
    for (const name of COPIED_FILES.toReversed()) {
      const path = join(dataDir, name);
      if (name.endsWith(SETTINGS_FILE) && (await disk.read(path))) {
        await disk.rename(path, join(dirname(path), `settings-set-aside-${fileStamp(clock)}.json`));
      } else await disk.remove(path);
    }
  }

  private async ownerOf(folder: string): Promise<Owner> {
    const content = jsonIn(String(await this.host.disk.read(join(folder, OWNER_FILE))));
    return isRecord(content) ? content : {};
  }
}
