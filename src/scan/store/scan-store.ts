// SPDX-License-Identifier: Apache-2.0
import { dirname, join } from 'node:path';
import type { Disk } from '../../core/disk';
import { usingPath } from '../../core/safe-files';
import { safeName } from '../../core/safe-name';
import { ignore } from '../../core/waiting';
import type { Layout } from '../plan/layout';
import type { ScanRecord } from '../record';
import { ScanFolder } from './folder';

/** Begins the name of a deleted scan's folder, until all its files are gone. */
const DELETED = '.deleted-';

/** The folders that hold a stage's scans. */
export interface ScanRoots {
  /** Where new scans go. */
  scans: { disk: Disk; path: string };
  /** Gives that folder and those that it had before, or throws `STORAGE` if it is gone. */
  allRoots(): Promise<string[]>;
}

/** A scan on the disk. */
export interface StoredScan {
  folder: ScanFolder;
  record: ScanRecord;
}

/** Tells whether a request means this scan, by its id or its folder's name. */
export function isNamed({ folder, record }: StoredScan, id: string | undefined): boolean {
  return record.id === id || folder.name === id;
}

/** A stage's saved scans, wherever they are. */
export class ScanStore {
  /** The path of each folder that is being sent whole, for as long as that lasts. */
  readonly downloads = new Set<{ path: string }>();
  private readonly leaving = new Set<string>();
  private readonly erasing = new Map<string, Promise<void>>();

  constructor(private readonly roots: ScanRoots) {}

  /** Lists the scans' folders, newest first, and clears away what a crash left of deleted ones. */
  async list(): Promise<ScanFolder[]> {
    const { disk, path: current } = this.roots.scans;
    const byName = new Map<string, ScanFolder>();
    for (const root of await this.roots.allRoots()) {
      const listing = usingPath(root, () => disk.list(root));
      for (const name of await (root === current ? listing : listing.catch(() => []))) {
        const path = join(root, name);
        if (name.startsWith(DELETED)) this.erase(path).catch(ignore);
        else if (!byName.has(name) && !this.leaving.has(path)) {
          byName.set(name, new ScanFolder(disk, path));
        }
      }
    }
    return [...byName.values()].sort((a, b) => (a.name < b.name ? 1 : -1));
  }

  /** Finds a scan by its id or its folder's name. */
  async find(id: string): Promise<StoredScan | undefined> {
    for (const folder of await this.list()) {
      const record = folder.name.startsWith(id) ? await folder.readRecord() : undefined;
      if (record && isNamed({ folder, record }, id)) return { folder, record };
    }
    return undefined;
  }

  /** Gives the folders where a scan of this name could be, in the order in which `list` looks. */
  async candidates(name: string): Promise<ScanFolder[]> {
    const roots = await this.roots.allRoots();
    if (/^\.{0,2}$|[\\/]/.test(name) || name.startsWith(DELETED)) return [];
    const paths = roots.map((root) => join(root, name)).filter((it) => !this.leaving.has(it));
    return paths.map((path) => new ScanFolder(this.roots.scans.disk, path));
  }

  /** Takes a scan out of the list in one step that no crash splits; `erased` frees its space. */
  async remove({ disk, path, name }: ScanFolder): Promise<{ erased: Promise<void> }> {
    const aside = join(dirname(path), DELETED + name);
    this.leaving.add(path);
    await usingPath(path, async () => {
      await this.erase(aside);
      const renamed = disk.rename(path, aside).then(() => disk.syncFolder(dirname(path)));
      // No file may go before the new name would survive a power cut.
      this.erasing.set(aside, renamed);
      await renamed.finally(() => this.erasing.delete(aside));
    }).finally(() => this.leaving.delete(path));
    return { erased: this.erase(aside) };
  }

  /** Makes a new scan's folder. */
  async create(record: ScanRecord, layout: Layout): Promise<ScanFolder> {
    const name = [record.id, safeName(record.name ?? '')].filter(Boolean).join('-');
    const { disk, path } = this.roots.scans;
    const folder = new ScanFolder(disk, join(path, name));
    await folder.create(record, layout);
    return folder;
  }

  /** Gives the room for new scans, unless the file system does not tell. */
  async freeBytes(): Promise<number | undefined> {
    const { disk, path } = this.roots.scans;
    await this.roots.allRoots();
    // The default one is not made before the first scan.
    return disk
      .freeBytes(path)
      .catch(() => disk.freeBytes(dirname(path)))
      .catch(() => undefined);
  }

  private erase(path: string): Promise<void> {
    const erased =
      this.erasing.get(path) ??
      usingPath(path, () => this.roots.scans.disk.removeFolder(path)).finally(() =>
        this.erasing.delete(path),
      );
    this.erasing.set(path, erased);
    return erased;
  }
}
