// SPDX-License-Identifier: Apache-2.0
import { dirname, join } from 'node:path';
import type { Disk, DiskFile } from '../../core/disk';
import type { StageError } from '../../core/errors';
import { storageError, writeAtomically } from '../../core/safe-files';
import { ignore } from '../../core/waiting';
import { csvLine } from './points-csv';
import type { Point } from './result';

// Beyond this the stage waits for the disk after all, so that memory stays bounded.
const MOST_UNSAVED_BYTES = 32 * 1024 * 1024;
const BYTES_PER_ENTRY = 4096;

/** A point on its way to the disk. */
export interface Entry {
  point: Point;
  /** The bytes of the file that the point's value names. */
  file?: { name: string; bytes: Buffer };
  onSaved: () => void;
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
  add: async ({ onSaved }) => onSaved(),
  flush: async () => {},
  close: async () => {},
};

/** Appends points to `points.csv` in batches, and reports each only once it is synced. */
export class CsvJournal implements Journal {
  private waiting: Entry[] = [];
  private unsavedBytes = 0;
  private writing: Promise<void> | undefined;
  private failure: StageError | undefined;

  constructor(
    private readonly disk: Disk,
    private readonly csv: { path: string; file: DiskFile; prepare: () => Promise<void> },
  ) {
    this.writing = this.writeAll(csv.prepare);
  }

  async add(entry: Entry): Promise<void> {
    if (this.failure) throw this.failure;
    this.waiting.push(entry);
    this.unsavedBytes += sizeOf(entry);
    this.writing ??= this.writeAll();
    if (this.unsavedBytes > MOST_UNSAVED_BYTES) await this.flush();
  }

  async flush(): Promise<void> {
    await this.writing;
    if (this.failure) throw this.failure;
  }

  async close(): Promise<void> {
    await this.writing;
    await this.csv.file.close().catch(ignore);
  }

  private async writeAll(prepare?: () => Promise<void>): Promise<void> {
    try {
      await prepare?.();
      while (this.waiting.length > 0) await this.write(this.waiting.splice(0));
    } catch (error) {
      this.failure = storageError(this.csv.path, error);
    }
    this.writing = undefined;
  }

  private async write(batch: readonly Entry[]): Promise<void> {
    for (const { file } of batch) {
      if (file)
        await writeAtomically(this.disk, join(dirname(this.csv.path), file.name), file.bytes);
    }
    await this.csv.file.write(batch.map(({ point }) => csvLine(point)).join(''));
    await this.csv.file.sync();
    for (const entry of batch) {
      this.unsavedBytes -= sizeOf(entry);
      entry.onSaved();
    }
  }
}

function sizeOf({ file }: Entry): number {
  return BYTES_PER_ENTRY + (file?.bytes.length ?? 0);
}
