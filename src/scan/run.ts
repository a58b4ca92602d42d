// SPDX-License-Identifier: Apache-2.0
import { hasCode, messageOf, StageError } from '../core/errors';
import { ignore } from '../core/waiting';
import { Interruption } from '../jobs/interruption';
import { Engine, type EngineParts } from './engine';
import { type OutageParts, Outages } from './outages';
import { isTimed } from './plan/layout';
import { meetsUntil } from './plan/rules';
import type { Timetable } from './plan/timetable';
import type { Point } from './point';
import type { ScanRecord } from './record';
import { ScanFailure, type ScanResult } from './result';
import type { ScanFolder } from './store/folder';
import type { Journal } from './store/journal';
import { Tally } from './tally';
import { doubtOnBest, withFailures } from './warnings';

const LEFT_THERE = 'The board was away at the end, so the stage stayed where it was.';

/** A scan that has passed every check, and is ready to begin or to go on. */
export interface RunParts extends Omit<EngineParts, 'journal' | 'elapsed' | 'onError'> {
  record: ScanRecord;
  timetable: Timetable;
  folder?: ScanFolder;
  /** The seconds since it began. */
  age: number;
  onOutage: OutageParts['onOutage'];
  warnOnce: (text: string) => void;
}

/** One run of a scan, from its saved points to its result: `open`, `measure`, then `finish`. */
export class ScanRun {
  readonly tally = new Tally();
  private journal: Journal | undefined;
  private failure: { error: unknown } | undefined;
  private clockAtStart = 0;
  private secondsMeasuring: number | undefined;

  constructor(private readonly parts: RunParts) {}

  /** How it has ended. */
  get status(): ScanResult['status'] {
    if (!this.failure) return 'completed';
    const { error } = this.failure;
    if (error instanceof Interruption && error.by === 'cancel') return 'cancelled';
    if (error instanceof Interruption && error.by === 'deploy') return 'interrupted';
    return hasCode(error, 'STOPPED') ? 'stopped' : 'failed';
  }

  /** Gives the seconds since the scan began, on a clock that the host's date cannot move. */
  readonly elapsed = (): number => Math.round(this.parts.clock.now() - this.clockAtStart) / 1000;

  /** Replays the saved points to the strategy and the sinks, which is all that a resume is. */
  async open(): Promise<void> {
    const { record, timetable, folder, strategy, sinks, clock, age } = this.parts;
    for (const sink of sinks) sink.start?.(record);
    const observe = (point: Point): void => {
      const site = timetable.siteOf(point);
      if (!site) throw unknownSite(point, folder?.path);
      strategy.observe(point, site);
      for (const sink of [this.tally, ...sinks]) sink.point?.(point);
    };
    const retake = record.status === 'completed' ? undefined : (strategy.retake ?? ignore);
    this.journal = await folder?.openJournal({ observe, retake });
    // A host without a battery starts with an old date, but a scan's time never runs backwards.
    this.clockAtStart = clock.now() - Math.max(age, this.tally.last?.elapsed ?? 0) * 1000;
  }

  /** Does all that needs the stage, and then closes; what goes wrong is kept for the end. */
  async measure({ after }: { after: Promise<void> }): Promise<void> {
    try {
      await after;
      await this.takePoints();
    } catch (error) {
      this.failure = { error };
      await this.parts.stage.goBackAfter(error).catch((stop) => (this.failure = { error: stop }));
    }
    await this.close();
  }

  /** Waits for the points and the edits that are on their way to the disk. */
  async close(): Promise<void> {
    await this.parts.timetable.close();
    await this.journal?.close();
  }

  /** Saves the record and gives the result, or throws that in a `ScanFailure`. */
  async finish(): Promise<ScanResult> {
    const { record: begun, folder, sinks } = this.parts;
    const record = this.finalRecord();
    await folder?.saveRecord(record).catch((error: unknown) => (this.failure ??= { error }));
    const added: Partial<ScanResult> = {};
    for (const sink of sinks) Object.assign(added, await sink.end?.(record));
    const { id, total, warnings, missed } = record;
    const seconds = begun.status === 'completed' ? begun.seconds : this.elapsed();
    const ending = { id, status: this.status, total, seconds, warnings };
    const result: ScanResult = { ...ending, ...this.tally.summary, missed, ...added };
    if (folder) result.folder = folder.path;
    if (!this.failure) return result;
    const { error } = this.failure;
    throw error instanceof StageError ? new ScanFailure(error, result) : error;
  }

  private async takePoints(): Promise<void> {
    const { record, timetable, folder } = this.parts;
    const { journal, tally, elapsed } = this;
    const { onError } = record.plan;
    // So that a crash in a resumed scan is not taken for the stop that ended it before.
    if (record.status !== 'running') {
      const running = { ...record, status: 'running', error: undefined } as const;
      await timetable.inOrder(() => folder?.saveRecord(running));
    }
    const parts = { ...this.parts, journal, elapsed, onError };
    const outages = new Outages({ ...parts, isTimed: isTimed(timetable.layout) });
    const sinks = [tally, outages, ...parts.sinks];
    await outages.outlast(() => new Engine({ ...parts, sinks }).run());
    await timetable.close();
    this.secondsMeasuring = elapsed();
    await outages.outlast(() => this.goToEnd(outages));
    await journal?.flush();
    if (!meetsUntil(tally.last?.value, record.plan)) tally.markMissedBefore(timetable.rounds);
  }

  private async goToEnd({ mayEndWithoutBoard }: Outages): Promise<void> {
    const { record, stage, warnOnce } = this.parts;
    if (mayEndWithoutBoard) return warnOnce(LEFT_THERE);
    if (!record.plan.goToBest) return stage.returnToStart();
    await this.journal?.flush();
    const { summary } = this.tally;
    const doubt = doubtOnBest(summary);
    if (doubt) warnOnce(doubt);
    return summary.best ? stage.moveTo(summary.best.position) : stage.returnToStart();
  }

  private finalRecord(): ScanRecord {
    const { record, timetable } = this.parts;
    if (record.status === 'completed') return record;
    const { failure, status } = this;
    const { points: _points, truncated: _truncated, ...counts } = this.tally.summary;
    const seconds = (failure ? undefined : this.secondsMeasuring) ?? this.elapsed();
    // Until it ends, `follow` knows only the most that it could take.
    const total = timetable.layout.follow && !failure ? counts.count : record.total;
    const error = failure && messageOf(failure.error);
    const warnings = withFailures(record.warnings, { ...counts, first: this.tally.firstFailed });
    return { ...record, ...counts, total, status, seconds, error, warnings };
  }
}

function unknownSite({ index, site }: Point, folder: string | undefined): StageError {
  return new StageError(
    'STORAGE',
    `Point ${index} in ${folder} is of site ${site}, which neither layout.json nor edits.json ` +
      'has. Put the original files back, or start a new scan.',
  );
}
