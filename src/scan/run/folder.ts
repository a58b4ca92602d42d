// SPDX-License-Identifier: Apache-2.0
import { basename, dirname, join } from 'node:path';
import { StageError } from '../../core/errors';
import type { Host } from '../../core/host';
import { isRecord, jsonIn } from '../../core/plain-data';
import {
  type Commit,
  draftFile,
  syncFile,
  usingPath,
  type WriteOptions,
  writeAtomically,
} from '../../core/safe-files';
import { ignore } from '../../core/waiting';
import type { Layout } from '../plan/layout';
import { CsvJournal, type Journal } from './journal';
import { jsonParts } from './json-parts';
import { CSV_HEADER, readPointsCsv } from './points-csv';
import { FOLDER_VERSION, type ScanRecord } from './record';
import type { Point } from './result';

/** The files of one saved scan. */
export class ScanFolder {
  readonly name: string;
  private readonly csvPath: string;

  constructor(
    private readonly host: Pick<Host, 'disk' | 'clock'>,
    readonly path: string,
  ) {
    this.name = basename(path);
    this.csvPath = join(path, 'points.csv');
  }

  /** Makes the folder; `scan.json` comes last, so a folder that has it is whole. */
  async create(record: ScanRecord, layout: Layout): Promise<void> {
    const { disk } = this.host;
    const unsynced = { afterPowerCut: 'anything' } as const;
    const layoutJson = jsonParts({ version: FOLDER_VERSION, ...layout });
    await usingPath(this.path, () => disk.makeFolder(this.path));
    await Promise.all([
      writeAtomically(disk, this.csvPath, CSV_HEADER, unsynced),
      writeAtomically(disk, join(this.path, 'layout.json'), layoutJson, unsynced),
    ]);
    await this.saveRecord(record, unsynced);
  }

  async saveRecord(record: ScanRecord, options?: WriteOptions): Promise<void> {
    const commit = await this.draftRecord(record, options);
    await commit();
  }

  draftRecord(record: ScanRecord, options?: WriteOptions): Promise<Commit> {
    const json = jsonParts({ version: FOLDER_VERSION, ...record }, { indent: 2 });
    return draftFile(this.host.disk, join(this.path, 'scan.json'), json, options);
  }

  draftReport(html: string): Promise<Commit> {
    const path = join(this.path, 'report.html');
    return draftFile(this.host.disk, path, html, { afterPowerCut: 'old-or-new' });
  }

  /** Makes the files that were written as `old-or-new` stay new. */
  syncNames(): Promise<void> {
    return this.host.disk.syncFolder(this.path);
  }

  /** Reads `scan.json`, or gives `undefined` for a folder that has none. */
  async readRecord(): Promise<ScanRecord | undefined> {
    const keys = ['id', 'status', 'startedAt', 'startedOn', 'start', 'mark', 'plan', 'warnings'];
    return this.readJson<ScanRecord>('scan.json', keys);
  }

  async readLayout(): Promise<Layout> {
    const keys = ['sites', 'x', 'y', 'z', 'order', 'channels', 'rounds', 'every'];
    const layout = await this.readJson<Layout>('layout.json', keys);
    if (!layout) throw this.unreadable('layout.json', 'is missing');
    return layout;
  }

  async *points(): AsyncGenerator<Point> {
    for await (const { point } of readPointsCsv(this.host.disk, this.csvPath)) yield point;
  }

  /**
   * Passes on each point that was saved, and gives the way to add more. It cuts off a torn end,
   * and with `retakesFailed` the failed points that no good one follows.
   */
  openJournal(
    onPoint: (point: Point) => void,
    { retakesFailed }: { retakesFailed: boolean },
  ): Promise<{ journal: Journal; begunRounds: number[] }> {
    const { disk } = this.host;
    return usingPath(this.csvPath, async () => {
      let length = CSV_HEADER.length;
      const heldBack: Point[] = [];
      for await (const { point, end } of readPointsCsv(disk, this.csvPath)) {
        heldBack.push(point);
        if (retakesFailed && point.error !== undefined) continue;
        for (const kept of heldBack.splice(0)) onPoint(kept);
        length = end;
      }
      const file = await disk.open(this.csvPath, 'append');
      await file.truncate(length).catch(async (error) => {
        await file.close().catch(ignore);
        throw error;
      });
      const csv = { path: this.csvPath, file, prepare: () => this.sync() };
      const begunRounds = heldBack.map(({ round }) => round);
      return { journal: new CsvJournal(this.host, csv), begunRounds };
    });
  }

  // While the stage is already on its way, but before any point is reported.
  private async sync(): Promise<void> {
    const { disk } = this.host;
    const root = dirname(this.path);
    for (const file of ['layout.json', 'scan.json']) await syncFile(disk, join(this.path, file));
    for (const folder of [this.path, root, dirname(root)]) await disk.syncFolder(folder);
  }

  private async readJson<T>(file: string, keys: readonly string[]): Promise<T | undefined> {
    const path = join(this.path, file);
    const bytes = await usingPath(path, () => this.host.disk.read(path));
    if (bytes === undefined) return undefined;
    const content = jsonIn(bytes.toString('utf8'));
    if (!isRecord(content) || typeof content.version !== 'number') {
      throw this.unreadable(file, 'is damaged');
    }
    if (content.version > FOLDER_VERSION) {
      throw this.unreadable(file, 'was written by a newer version of this package');
    }
    const missing = keys.find((key) => content[key] === undefined);
    if (missing) throw this.unreadable(file, `has lost its "${missing}"`);
    return content as T;
  }

  private unreadable(file: string, problem: string): StageError {
    const cure = 'Its points.csv is untouched, but this scan cannot be resumed here.';
    return new StageError('STORAGE', `${join(this.path, file)} ${problem}. ${cure}`);
  }
}
