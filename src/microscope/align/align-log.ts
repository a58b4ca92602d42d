// SPDX-License-Identifier: Apache-2.0
import type { Reading } from '../../calibration/align/model';
import { hasCode, messageOf } from '../../core/errors';
import { add } from '../../core/position';
import { ignore } from '../../core/waiting';
import { Interruption } from '../../jobs/interruption';
import { overviews } from '../../results/overviews';
import type { Layout } from '../../scan/plan/layout';
import { FLAG, type Point } from '../../scan/point';
import type { ScanRecord } from '../../scan/record';
import type { ScanFolder } from '../../scan/store/folder';
import type { Journal } from '../../scan/store/journal';
import type { Call } from '../action';
import { newRecord } from '../scan/prepare';
import type { AlignRequest } from './request';

/** An alignment's readings, which are saved like a scan's points and are not kept in memory. */
export class AlignLog {
  /** 0 for the first climb, and then the number of each check. */
  round = 0;
  private readonly record: ScanRecord;
  private readonly layout: Layout;
  private saved: { folder: ScanFolder; journal: Journal } | undefined;

  constructor(
    { wait, timeout, save, ...align }: AlignRequest,
    private readonly call: Call,
  ) {
    const measure = wait ? 'none' : 'light';
    const plan = { name: 'align', align, measure, wait, timeout, save } as const;
    this.record = newRecord(plan, call);
    const sites = [{ index: 0, at: this.record.start }];
    const grid = { x: [0], y: [0], z: [0], order: 'snake' } as const satisfies Partial<Layout>;
    this.layout = { ...grid, sites, channels: [], rounds: 1, every: 0, isAbsolute: false };
  }

  /** What a result tells of it. */
  get summary(): { readings: number; warnings: string[]; folder?: string } {
    const { count: readings, warnings } = this.record;
    return {
      readings,
      warnings: [...warnings],
      ...(this.saved && { folder: this.saved.folder.path }),
    };
  }

  /** Makes its folder, unless it is not to be saved. */
  async open(): Promise<void> {
    if (this.record.plan.save === false) return;
    const folder = await this.call.microscope.scans.create(this.record, this.layout);
    this.saved = { folder, journal: await folder.openJournal({ observe: ignore }) };
  }

  async add({ at, value, isSaturated }: Reading): Promise<void> {
    const { record, round } = this;
    const point: Point = {
      index: record.count++,
      round,
      site: 0,
      column: 0,
      row: 0,
      slice: 0,
      position: add(record.start, at),
      time: new Date(this.call.microscope.host.clock.wallTime()).toISOString(),
      elapsed: this.elapsed(),
      value,
      ...(isSaturated && { flags: [FLAG.saturated] }),
    };
    if (value > Number(record.best?.value ?? -Infinity)) record.best = point;
    await this.saved?.journal.add({ point, attachments: [], onSaved: ignore });
  }

  /** Gives a warning, unless it has been given. */
  warnOnce(text: string): void {
    if (!this.record.warnings.includes(text)) this.warn(text);
  }

  /** Gives a warning, of which the result keeps one copy. */
  warn(text: string): void {
    if (!this.record.warnings.includes(text)) this.record.warnings.push(text);
    this.call.job.warn(text);
  }

  /** Resolves once the readings so far are on the disk. */
  async flush(): Promise<void> {
    await this.saved?.journal.flush();
  }

  /** Saves how it ended, and draws its chart; failing to is worth only a warning. */
  async close(failure?: { error: unknown }): Promise<void> {
    if (!this.saved) return;
    const { folder, journal } = this.saved;
    const { microscope, job } = this.call;
    const warn = (text: string): void => job.warn(text);
    const record: ScanRecord = {
      ...this.record,
      total: this.record.count,
      seconds: this.elapsed(),
      status: failure ? statusAfter(failure.error) : 'completed',
      error: failure && messageOf(failure.error),
    };
    await journal.close();
    await folder.saveRecord(record).catch((error: unknown) => warn(messageOf(error)));
    const tools = { imaging: microscope.cameras.imaging, stop: job.stop, warn };
    await overviews({ folder, layout: this.layout }, tools).end?.(record);
  }

  private elapsed(): number {
    return Math.round(this.call.microscope.host.clock.now() - this.record.startedOn.ms) / 1000;
  }
}

// A deploy counts as a stop, since nothing is left to resume.
function statusAfter(error: unknown): ScanRecord['status'] {
  if (error instanceof Interruption && error.by === 'cancel') return 'cancelled';
  return hasCode(error, 'STOPPED') ? 'stopped' : 'failed';
}
