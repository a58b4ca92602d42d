// SPDX-License-Identifier: Apache-2.0
import { dirname } from 'node:path';
import { hasCode, messageOf } from '../../core/errors';
import type { Host } from '../../core/host';
import { fieldOf, jsonIn } from '../../core/plain-data';
import { usingPath, writeAtomically } from '../../core/safe-files';
import { onAbort, Sequence } from '../../core/waiting';
import type { Job } from '../../jobs/job';
import { wasCutShort } from '../record';
import type { ScanStore, StoredScan } from './scan-store';

const VERSION = 1;
// The longest that one shutdown takes to end all of a stage's scans.
const SHUTDOWN_MS = 10_000;

/**
 * Knows which scan `"last"` means, by the order of events, since a Pi's date can jump. Its file
 * lists the scans that run, and those cut short last unless a new one has begun since.
 */
export class LastScan {
  private readonly writes = new Sequence();
  private readonly running = new Set<string>();
  private ids: string[] | undefined;
  /** Cut short together with a scan that was resumed; a deploy forgets them. */
  private alsoCutShort: string[] = [];

  constructor(
    private readonly host: Host,
    private readonly path: string,
    private readonly store: ScanStore,
  ) {}

  /** Gives the scans that were cut short last, the one that began first at the front. */
  async candidates(warn: (text: string) => void): Promise<StoredScan[]> {
    const listed = await this.load();
    const ids = listed && [...listed, ...this.alsoCutShort].filter((id) => !this.running.has(id));
    const scans: StoredScan[] = [];
    for (const folder of (await this.store.list()).toReversed()) {
      if (ids && !ids.some((id) => folder.name.startsWith(id))) continue;
      const record = await folder.readRecord().catch((error: unknown) => {
        if (!hasCode(error, 'STORAGE')) throw error;
        warn(messageOf(error));
      });
      if (record) scans.push({ folder, record });
    }
    if (!ids) return cutShortLastByDate(scans);
    // A crash is later than every scan whose end was saved.
    const crashed = scans.filter(({ record }) => record.status === 'running');
    return crashed.length > 0 ? crashed : scans.filter(({ record }) => wasCutShort(record));
  }

  /** Notes a scan that is about to move, with its id if it is saved; `end` must follow. */
  begin(
    id: string | undefined,
    { job, alsoCutShort = [] }: { job: Job; alsoCutShort?: string[] },
  ): { saved: Promise<void>; end(how: { wasCutShort: boolean }): Promise<void> } {
    const { running } = this;
    if (id) running.add(id);
    this.alsoCutShort = alsoCutShort;
    let stoppedTogether: string[] = [];
    onAbort(job.stop, () => (stoppedTogether = [...running]));
    const end = async (how: { wasCutShort: boolean }): Promise<void> => {
      const kept = new Set([...running, ...stoppedTogether]);
      if (!id || !running.delete(id) || !how.wasCutShort) return;
      this.alsoCutShort = [];
      await this.save((ids) => ids.filter((other) => kept.has(other)));
    };
    return { saved: this.save(() => [...running]), end };
  }

  private async load(): Promise<string[] | undefined> {
    if (this.ids) return this.ids;
    const bytes = await usingPath(this.path, () => this.host.disk.read(this.path));
    const ids = fieldOf(jsonIn(String(bytes)), 'ids');
    return (this.ids ??= Array.isArray(ids) ? ids.map(String) : undefined);
  }

  private save(change: (ids: string[]) => string[]): Promise<void> {
    return this.writes.run(async () => {
      const { disk } = this.host;
      const before = await this.load();
      const ids = change(before ?? []);
      if (ids.join() === before?.join()) return;
      await usingPath(this.path, () => disk.makeFolder(dirname(this.path)));
      await writeAtomically(disk, this.path, `${JSON.stringify({ version: VERSION, ids })}\n`);
      this.ids = ids;
    });
  }
}

// For a data folder from before there was such a file.
function cutShortLastByDate(scans: StoredScan[]): StoredScan[] {
  const startOf = ({ record }: StoredScan): number => Date.parse(record.startedAt);
  const endOf = (scan: StoredScan): number => startOf(scan) + scan.record.seconds * 1000;
  const cutShort = scans.filter(({ record }) => wasCutShort(record));
  const since = Math.max(...scans.map(startOf), ...cutShort.map((it) => endOf(it) - SHUTDOWN_MS));
  return cutShort.filter((scan) => endOf(scan) >= since);
}
