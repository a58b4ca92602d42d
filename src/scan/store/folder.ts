// SPDX-License-Identifier: Apache-2.0
import { basename, dirname, join } from 'node:path';
import type { Disk } from '../../core/disk';
import { invalidInput, StageError } from '../../core/errors';
import { lackOfMemory } from '../../core/input-limits';
import { fieldOf, isRecord, jsonIn } from '../../core/plain-data';
import { AXES } from '../../core/position';
import { usingPath, writeAtomically, writeFile } from '../../core/safe-files';
import { ignore } from '../../core/waiting';
import { fromStoredKeys, toStoredKeys } from '../../stage/stored-keys';
import type { Layout } from '../plan/layout';
import { type ScanEdit, Timetable } from '../plan/timetable';
import type { Point } from '../point';
import type { ScanRecord } from '../record';
import { Journal } from './journal';
import { CSV_HEADER, readPointsCsv } from './points-csv';

const VERSION = 1;
// The most memory that a resume takes, as measured: for each site, and for each byte of a file.
const BYTES_PER_SITE = 450;
const BYTES_PER_BYTE = 4;

/** Takes a scan's saved points when it is resumed. */
export interface Replay {
  observe: (point: Point) => void;
  retake?: ((point: Point) => void) | undefined;
}

/** The files of one saved scan. */
export class ScanFolder {
  readonly name: string;
  private readonly csvPath: string;

  constructor(
    readonly disk: Disk,
    readonly path: string,
  ) {
    this.name = basename(path);
    this.csvPath = join(path, 'points.csv');
  }

  /** Makes the folder; `scan.json` comes last, so a folder that has it is whole. */
  async create(record: ScanRecord, layout: Layout): Promise<void> {
    const names = layout.sites.reduce((sum, { name = '' }) => sum + name.length, 0);
    const lack = lackOfMemory(layout.sites.length * BYTES_PER_SITE + names * BYTES_PER_BYTE);
    if (lack) {
      throw invalidInput(`Saving a list of ${layout.sites.length} points ${lack}, or split it.`);
    }
    // The journal syncs them, while the stage is already on its way.
    const unsynced = { sync: false };
    await usingPath(this.path, () => this.disk.makeFolder(this.path));
    await this.write('points.csv', CSV_HEADER, unsynced);
    await this.write('layout.json', JSON.stringify({ version: VERSION, ...layout }), unsynced);
    await this.saveRecord(record, unsynced);
  }

  saveRecord(record: ScanRecord, options?: { sync: boolean }): Promise<void> {
    const stored = { version: VERSION, ...record, mark: toStoredKeys(record.mark) };
    return this.write('scan.json', JSON.stringify(stored, null, 2), options);
  }

  /** Replaces one of its files. */
  write(name: string, text: string, options?: { sync: boolean }): Promise<void> {
    return writeAtomically(this.disk, join(this.path, name), text, options);
  }

  /** Reads one of its files, or gives `undefined` if there is none. */
  read(name: string): Promise<Buffer | undefined> {
    const path = join(this.path, name);
    return usingPath(path, () => this.disk.read(path));
  }

  /** Reads `scan.json`, or gives `undefined` for a folder that has none. */
  async readRecord(): Promise<ScanRecord | undefined> {
    const keys = ['id', 'status', 'startedAt', 'startedOn', 'start', 'mark', 'plan', 'warnings'];
    const stored = await this.readJson<ScanRecord>('scan.json', keys);
    return stored && { ...stored, mark: fromStoredKeys({ ...stored.mark }) };
  }

  async readLayout(): Promise<Layout> {
    const keys = ['sites', 'x', 'y', 'z', 'order', 'channels', 'rounds', 'every'];
    const layout = await this.readJson<Layout>('layout.json', keys);
    if (!layout) throw this.unreadable('layout.json', 'is missing');
    return layout;
  }

  /** Reads the layout together with the edits that were made while the scan ran. */
  async readTimetable(): Promise<Timetable> {
    const stored = await this.readJson<{ edits: ScanEdit[] }>('edits.json', ['edits']);
    if (stored && !(Array.isArray(stored.edits) && stored.edits.every(isEdit))) {
      throw this.unreadable('edits.json', 'is damaged');
    }
    return new Timetable(await this.readLayout(), stored?.edits);
  }

  /** Resolves once the edits would survive a power cut. */
  saveEdits(edits: readonly ScanEdit[]): Promise<void> {
    return this.write('edits.json', JSON.stringify({ version: VERSION, edits }));
  }

  async *points(): AsyncGenerator<Point> {
    for await (const { point } of readPointsCsv(this.disk, this.csvPath)) yield point;
  }

  /**
   * Passes each saved point to `observe`, cuts off a torn end, and opens the file for more. If
   * there is a `retake`, the failed points that no good one follows go there, and lose their rows.
   */
  openJournal({ observe, retake }: Replay): Promise<Journal> {
    const { disk, csvPath: path } = this;
    return usingPath(path, async () => {
      let length = 0;
      const heldBack: Point[] = [];
      for await (const { point, end } of readPointsCsv(disk, path)) {
        heldBack.push(point);
        if (retake && point.error !== undefined) continue;
        for (const kept of heldBack.splice(0)) observe(kept);
        length = end;
      }
      for (const failed of heldBack) retake?.(failed);
      const file = await disk.open(path, 'append');
      try {
        await file.truncate(length);
        // The header is first synced with a point, so a power cut before that may have taken it.
        if (length === 0) await file.write(CSV_HEADER);
      } catch (error) {
        await file.close().catch(ignore);
        throw error;
      }
      return new Journal(disk, { path, file, prepare: () => this.sync() });
    });
  }

  private async sync(): Promise<void> {
    const { disk, path } = this;
    for (const file of ['layout.json', 'scan.json']) {
      await writeFile(disk, join(path, file), '', { mode: 'append' });
    }
    const root = dirname(path);
    for (const folder of [path, root, dirname(root)]) await disk.syncFolder(folder);
  }

  private async readJson<T>(file: string, keys: readonly string[]): Promise<T | undefined> {
    const bytes = await this.read(file);
    if (bytes === undefined) return undefined;
    const lack = lackOfMemory(bytes.length * BYTES_PER_BYTE);
    if (lack) throw this.unreadable(file, lack);
    const content = jsonIn(bytes.toString('utf8'));
    if (!isRecord(content) || typeof content.version !== 'number') {
      throw this.unreadable(file, 'is damaged');
    }
    if (content.version > VERSION) {
      throw this.unreadable(file, 'was written by a newer version of this package');
    }
    const missing = keys.find((key) => (content[key] ?? undefined) === undefined);
    if (missing) throw this.unreadable(file, `has lost its "${missing}"`);
    return content as T;
  }

  private unreadable(file: string, problem: string): StageError {
    const cure = 'Its points.csv is untouched, but this scan cannot be resumed here.';
    return new StageError('STORAGE', `${join(this.path, file)} ${problem}. ${cure}`);
  }
}

function isEdit(edit: unknown): boolean {
  if (!isRecord(edit) || !Array.isArray(edit.set) || !Array.isArray(edit.remove)) return false;
  const numbers = edit.set.flatMap((site) => [
    fieldOf(site, 'index'),
    ...AXES.map((axis) => fieldOf(fieldOf(site, 'at'), axis)),
  ]);
  return [edit.round, edit.rounds ?? 1, ...edit.remove, ...numbers].every(Number.isFinite);
}
