// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import type { Host } from '../../core/host';
import type { ScanRoots } from '../../scan/store/scan-store';
import { DataFolder } from './data-folder';
import { FolderHistory, type HistoryLocation, withLatest } from './folder-history';
import { type FolderKind, LockedFolder, type MissingFolder, missingError } from './locked-folder';

const SCANS_LOCK = '.scans-lock';

/** Where a stage keeps things, apart from its data folder. */
export interface StorageSetup {
  /** The folder for scans, if they are not to go in the data folder. */
  scansDir?: string;
  history?: HistoryLocation;
}

/** The listeners to a stage's folders. */
export interface StorageListeners {
  /** A folder was found to be gone, or to be back. */
  onChange: () => void;
  /** The files that were open in the data folder no longer lead there. */
  onReopened: () => void;
}

/** A stage's data folder and scans folder, each of which must be there and be its alone. */
export class Storage implements ScanRoots {
  /** The host for all that uses the data folder. */
  readonly host: Host;
  readonly scans: ScanRoots['scans'];
  private readonly history: FolderHistory;
  private readonly folders: LockedFolder[];

  constructor(host: Host, { scansDir, history }: StorageSetup, listeners: StorageListeners) {
    const { onReopened, onChange } = listeners;
    const locked = (path: string, kind: FolderKind): LockedFolder =>
      new LockedFolder(host, path, kind, onChange);
    this.history = new FolderHistory(host, history);
    const stage = { nodeId: history?.nodeId, onReopened };
    const data = locked(host.dataDir, new DataFolder(host, this.history, stage));
    const scans = scansDir && locked(scansDir, this.scansKind(host, scansDir));
    this.folders = scans ? [data, scans] : [data];
    this.host = { ...host, disk: data.disk };
    this.scans = scans || { disk: data.disk, path: join(host.dataDir, 'scans') };
  }

  /** The folder that was not there when it was last needed, if any. */
  get missing(): MissingFolder | undefined {
    return this.folders.find(({ missing }) => missing)?.missing;
  }

  get problem(): string | undefined {
    return this.missing && missingError(this.missing).message;
  }

  /** Throws `STORAGE` unless the data folder is there, and is this stage's alone. */
  async require(): Promise<void> {
    await this.folders[0]?.require();
  }

  async allRoots(): Promise<string[]> {
    for (const folder of this.folders) await folder.require();
    const { dataDirs, scansDirs } = await this.history.load();
    const inData = dataDirs.map((folder) => join(folder, 'scans'));
    return [...new Set([this.scans.path, ...inData, ...scansDirs])];
  }

  /** Makes the missing folders anew, and gives their paths. */
  async startAfresh(): Promise<string[]> {
    const made: string[] = [];
    for (const folder of this.folders) if (await folder.startAfresh()) made.push(folder.path);
    return made;
  }

  async close(): Promise<void> {
    await Promise.all(this.folders.map((folder) => folder.close()));
  }

  private scansKind({ disk }: Host, path: string): FolderKind {
    const { history } = this;
    return {
      label: 'scans folder',
      lockName: SCANS_LOCK,
      findMissing: async () => {
        const isThere = (await disk.list(path)).includes(SCANS_LOCK);
        return !isThere && (await history.wasInUse('scansDirs', path)) ? path : undefined;
      },
      prepare: async () => {
        await disk.syncFolder(path);
        await history.update({ scansDirs: withLatest(path, (await history.load()).scansDirs) });
      },
    };
  }
}
