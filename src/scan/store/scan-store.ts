// SPDX-License-Identifier: Apache-2.0
import { dirname, join } from 'node:path';
import type { Disk } from '../../core/disk';
import { usingPath } from '../../core/safe-files';
import { safeName } from '../../core/text';
import type { Layout } from '../plan/layout';
import type { ScanRecord } from '../record';
import { ScanFolder } from './folder';

/** The folders that hold a stage's scans. */
export interface ScanRoots {
  /** Where new scans go. */
  scans: { disk: Disk; path: string };
  /** Gives that folder and those that it had before, or throws `STORAGE` if it is gone. */
  allRoots(): Promise<string[]>;
}

/** A stage's saved scans, wherever they are. */
export class ScanStore {
  constructor(private readonly roots: ScanRoots) {}

  /** Lists the scans' folders, newest first. */
  async list(): Promise<ScanFolder[]> {
    const { disk, path: current } = this.roots.scans;
    const byName = new Map<string, ScanFolder>();
    for (const root of await this.roots.allRoots()) {
      const listing = usingPath(root, () => disk.list(root));
      for (const name of await (root === current ? listing : listing.catch(() => []))) {
        if (!byName.has(name)) byName.set(name, new ScanFolder(disk, join(root, name)));
      }
    }
    return [...byName.values()].sort((a, b) => (a.name < b.name ? 1 : -1));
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
}
