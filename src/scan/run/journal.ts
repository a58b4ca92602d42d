// SPDX-License-Identifier: Apache-2.0
import { dirname, join } from 'node:path';
import type { Clock } from '../../core/clock';
import type { Disk, DiskFile } from '../../core/disk';
import type { StageError } from '../../core/errors';
import { Pacer } from '../../core/pacer';
import { makeFolderSafely, storageError, writeAtomically } from '../../core/safe-files';
import { deferred, ignore } from '../../core/waiting';
import { csvLine } from './points-csv';
import type { Point } from './result';

// Beyond this the stage waits for the disk after all, so that memory stays bounded.
const MAX_UNSAVED_BYTES = 32 * 1024 * 1024;
const BYTES_PER_ENTRY = 4096;
const MAX_FOLDERS_KNOWN = 1000;
// So that the disk's work begins after the next move has been sent, and quick points share a sync.
const GATHER_MS = 100;
// Points that wait in greater numbers outlive the young heap.
const MAX_GATHERED = 32;

/** A point, and the files that go with it. */
export interface Content {
  point: Point;
  /** A spare file can be made again, so it is not synced, and failing to write it is no fault. */
  files: { name: string; bytes: Uint8Array; isSpare?: boolean }[];
}

/** A point on its way to the disk. */
export interface Entry {
  /** The memory that its value and its files hold meanwhile. */
  bytes: number;
  hasFile: boolean;
  /** Finishes it when its turn comes, which may be long after the stage has moved on. */
  content: () => Content | Promise<Content>;
  onSaved: (point: Point) => void;
}

/** Where a scan's points go. */
export interface Journal {
  /** Takes a point, and waits only if the disk is far behind; throws once a write has failed. */
  add(entry: Entry): Promise<void>;
  /** Resolves when every point is saved and reported. */
  flush(): Promise<void>;
  close(): Promise<void>;
}

/** The journal of a scan that is not saved. */
export const NO_JOURNAL: Journal = {
  add: async ({ content, onSaved }) => onSaved((await content()).point),
  flush: async () => {},
  close: async () => {},
};

/** Appends points to `points.csv` in batches, and reports each only once it is synced. */
export class CsvJournal implements Journal {
  private waiting: Entry[] = [];
  private readonly folders = new Set<string>();
  private gathered = deferred();
  private draining = 0;
  private unsavedBytes = 0;
  private writing: Promise<void> | undefined;
  private failure: StageError | undefined;

  constructor(
    private readonly host: { disk: Disk; clock: Clock },
    private readonly csv: { path: string; file: DiskFile; prepare: () => Promise<void> },
  ) {
    this.writing = this.writeAll(csv.prepare);
  }

  async add(entry: Entry): Promise<void> {
    if (this.failure) throw this.failure;
    this.waiting.push(entry);
    this.unsavedBytes += BYTES_PER_ENTRY + entry.bytes;
    this.writing ??= this.writeAll();
    if (this.waiting.length === MAX_GATHERED) this.gathered.resolve();
    if (this.unsavedBytes > MAX_UNSAVED_BYTES) await this.flush();
  }

  async flush(): Promise<void> {
    await this.drain();
    if (this.failure) throw this.failure;
  }

  async close(): Promise<void> {
    await this.drain();
    await this.csv.file.close().catch(ignore);
  }

  private async drain(): Promise<void> {
    this.draining++;
    this.gathered.resolve();
    await this.writing;
    this.draining--;
  }

  // A picture has a sync of its own, so it has nothing to wait for.
  private async gather(): Promise<void> {
    const isFull = this.waiting.length >= MAX_GATHERED;
    if (this.draining > 0 || isFull || this.waiting.some(({ hasFile }) => hasFile)) return;
    this.gathered = deferred();
    const cancel = this.host.clock.after(GATHER_MS, this.gathered.resolve);
    await this.gathered.promise;
    cancel();
  }

  private async writeAll(prepare?: () => Promise<void>): Promise<void> {
    try {
      await prepare?.();
      while (this.waiting.length > 0) {
        await this.gather();
        await this.write(this.takeBatch());
      }
    } catch (error) {
      this.failure = storageError(this.csv.path, error);
    }
    this.writing = undefined;
  }

  private async write(batch: readonly Entry[]): Promise<void> {
    const points: Point[] = [];
    for (const { content } of batch) {
      const { point, files } = await content();
      for (const file of files) await this.writeFile(file);
      points.push(point);
    }
    await this.csv.file.write(points.map(csvLine).join(''));
    await this.csv.file.sync();
    // A disk that has stalled leaves thousands of points to report.
    const pacer = new Pacer();
    for (const [at, entry] of batch.entries()) {
      if (pacer.due()) await pacer.pause();
      this.unsavedBytes -= BYTES_PER_ENTRY + entry.bytes;
      entry.onSaved(points[at]!);
    }
  }

  // A picture takes long enough to be worth a sync of its own, so a crash loses no finished one.
  private takeBatch(): Entry[] {
    const firstWithFile = this.waiting.findIndex(({ hasFile }) => hasFile);
    return this.waiting.splice(0, firstWithFile < 0 ? Infinity : firstWithFile + 1);
  }

  private async writeFile({ name, bytes, isSpare }: Content['files'][number]): Promise<void> {
    const path = join(dirname(this.csv.path), name);
    await this.makeFolder(dirname(name));
    const { disk } = this.host;
    if (!isSpare) return writeAtomically(disk, path, bytes);
    return writeAtomically(disk, path, bytes, { afterPowerCut: 'anything' }).catch(ignore);
  }

  private async makeFolder(name: string): Promise<void> {
    if (name === '.' || this.folders.has(name)) return;
    await this.makeFolder(dirname(name));
    await makeFolderSafely(this.host.disk, join(dirname(this.csv.path), name));
    if (this.folders.size >= MAX_FOLDERS_KNOWN) this.folders.clear();
    this.folders.add(name);
  }
}
