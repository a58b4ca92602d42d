// SPDX-License-Identifier: Apache-2.0
import { dirname, join } from 'node:path';
import type { Disk, DiskFile } from '../../core/disk';
import type { StageError } from '../../core/errors';
import { release } from '../../core/release';
import { makeFolderSafely, storageError, writeAtomically } from '../../core/safe-files';
import { deferred, ignore } from '../../core/waiting';
import type { Attachment } from '../model';
import { bytesOf, type Point } from '../point';
import { csvLine } from './points-csv';

// Beyond these the stage waits for the disk after all, so that memory stays bounded.
const MAX_UNSAVED_BYTES = 4 * 1024 * 1024;
const MAX_WAITING_POINTS = 250;
// However large, since a tile's flags may wait for the next tile.
const UNSAVED_POINTS_ALLOWED = 2;
const MAX_FOLDERS_KNOWN = 1000;

/** A point on its way to the disk. */
export interface Entry {
  point: Point;
  /** Their bytes are the journal's alone, and it frees them once they are written. */
  attachments: Attachment[];
  onSaved: (point: Point) => void;
}

/** Appends points to `points.csv`, and reports each only once it is synced. */
export class Journal {
  private readonly waiting: Entry[] = [];
  private readonly folders = new Set<string>();
  private readonly unsaved = { points: 0, bytes: 0 };
  private nextSave = deferred();
  private writing: Promise<void> | undefined;
  private failure: StageError | undefined;

  /** No point is written before `prepare` has ended. */
  constructor(
    private readonly disk: Disk,
    private readonly csv: { path: string; file: DiskFile; prepare: () => Promise<void> },
  ) {
    this.writing = this.writeAll(csv.prepare);
  }

  /** Takes a point, and waits only if the disk is far behind; throws once a write has failed. */
  async add(entry: Entry): Promise<void> {
    if (this.failure) throw this.failure;
    this.waiting.push(entry);
    this.unsaved.points++;
    this.unsaved.bytes += memoryOf(entry);
    this.writing ??= this.writeAll();
    while (this.isFull()) await this.nextSave.promise;
  }

  /** Resolves when every point is saved and reported. */
  async flush(): Promise<void> {
    await this.writing;
    if (this.failure) throw this.failure;
  }

  async close(): Promise<void> {
    await this.writing;
    await this.csv.file.close().catch(ignore);
  }

  private isFull(): boolean {
    const { points, bytes } = this.unsaved;
    if (this.waiting.length >= MAX_WAITING_POINTS) return true;
    return points > UNSAVED_POINTS_ALLOWED && bytes > MAX_UNSAVED_BYTES;
  }

  private async writeAll(prepare?: () => Promise<void>): Promise<void> {
    try {
      await prepare?.();
      while (this.waiting.length > 0) await this.write(this.takeBatch());
    } catch (error) {
      this.failure = storageError(this.csv.path, error);
      this.nextSave.reject(this.failure);
    }
    this.writing = undefined;
  }

  // The points that came during one sync share the next. A picture ends a batch, so that a crash
  // loses no finished one.
  private takeBatch(): Entry[] {
    const withFiles = this.waiting.findIndex(({ attachments }) => attachments.length > 0);
    return this.waiting.splice(0, withFiles < 0 ? Infinity : withFiles + 1);
  }

  private async write(batch: readonly Entry[]): Promise<void> {
    const points: Point[] = [];
    for (const entry of batch) points.push(await this.writeFilesOf(entry));
    await this.csv.file.write(points.map(csvLine).join(''));
    await this.csv.file.sync();
    for (const [at, entry] of batch.entries()) {
      this.unsaved.points--;
      this.unsaved.bytes -= memoryOf(entry);
      entry.onSaved(points[at]!);
    }
    this.nextSave.resolve();
    this.nextSave = deferred();
  }

  // Gives the point, with the flags that came with its files.
  private async writeFilesOf({ point, attachments }: Entry): Promise<Point> {
    const flags = new Set(point.flags);
    for (const { ready } of attachments) {
      const made = await ready;
      for (const flag of made.flags ?? []) flags.add(flag);
      for (const { name, bytes, isOptional } of made.files) {
        const path = join(dirname(this.csv.path), name);
        await this.makeFolder(dirname(name));
        const written = writeAtomically(this.disk, path, bytes, { sync: !isOptional });
        await (isOptional ? written.catch(ignore) : written);
        release([bytes]);
      }
    }
    return flags.size > 0 ? { ...point, flags: [...flags] } : point;
  }

  private async makeFolder(name: string): Promise<void> {
    if (name === '.' || this.folders.has(name)) return;
    await this.makeFolder(dirname(name));
    await makeFolderSafely(this.disk, join(dirname(this.csv.path), name));
    if (this.folders.size >= MAX_FOLDERS_KNOWN) this.folders.clear();
    this.folders.add(name);
  }
}

function memoryOf({ point, attachments }: Entry): number {
  const files = attachments.reduce((sum, { bytes }) => sum + bytes, 0);
  return bytesOf(point.value) + files;
}
