// SPDX-License-Identifier: Apache-2.0
import { hasCode, messageOf, StageError } from '../../core/errors';
import type { Commit } from '../../core/safe-files';
import { ignore } from '../../core/waiting';
import { Interruption } from '../../jobs/interruption';
import type { ScanFolder } from './folder';
import { draftOverviews } from './overviews';
import type { ScanRecord } from './record';
import { ScanFailure, type ScanResult } from './result';
import type { PreparedScan, ScanCall } from './setup';
import type { Books } from './visitor';

/** What ended a scan early, if anything did. */
export type Failure = { error: unknown } | undefined;

type Drafts = Record<'record' | 'report', Promise<Commit>>;

const NOTHING: Commit = async () => {};

/** Sums a scan up, in its result, its record and its report. */
export class Ending {
  private early: Drafts | undefined;

  constructor(
    private readonly scan: PreparedScan,
    private readonly call: ScanCall,
    private readonly books: Books,
  ) {}

  /** Drafts a completed scan's files once its points are `saved`, while the stage goes back. */
  anticipate(saved: Promise<void>): void {
    const { folder } = this.scan;
    if (!folder) return;
    const completed = saved.then(() => this.recordAfter(undefined));
    this.early = {
      record: completed.then((record) => draftRecord(folder, record)),
      report: completed.then((record) => this.draftReport(folder, record)),
    };
    for (const draft of Object.values(this.early)) draft.catch(ignore);
  }

  /** Puts the files in place and gives the result, or throws it in a `ScanFailure`. */
  async conclude(failure: Failure): Promise<ScanResult> {
    const { folder } = this.scan;
    const record = this.recordAfter(failure);
    const { id, total, seconds, warnings } = record;
    const status = statusAfter(failure);
    const { summary } = this.books.tally;
    const result: ScanResult = { id, status, total, seconds, warnings, ...summary };
    let ending = failure;
    if (folder) {
      result.folder = folder.path;
      await this.save(folder, record).catch((unsaved: unknown) => {
        ending ??= { error: unsaved };
      });
    }
    if (!ending) return result;
    if (!(ending.error instanceof StageError)) throw ending.error;
    throw new ScanFailure(ending.error, { ...result, status: statusAfter(ending) });
  }

  private recordAfter(failure: Failure): ScanRecord {
    const { record: begun, layout } = this.scan;
    const { tally, timetable } = this.books;
    const { points: _points, truncated: _truncated, ...counts } = tally.summary;
    const seconds = begun.status === 'completed' ? begun.seconds : timetable.elapsed;
    const error = failure && messageOf(failure.error);
    // Until it ends, `follow` knows only the most that it could take.
    const total = layout.follow && !failure ? counts.count : begun.total;
    return { ...begun, ...counts, total, status: statusAfter(failure), seconds, error };
  }

  private async save(folder: ScanFolder, record: ScanRecord): Promise<void> {
    // An early draft that no longer holds must end first, since it has the same temporary file.
    const commit = async (part: keyof Drafts, draftAnew: () => Promise<Commit>): Promise<void> => {
      const early = this.early?.[part];
      await early?.catch(ignore);
      await (await (early && record.status === 'completed' ? early : draftAnew()))();
    };
    try {
      await commit('record', () => draftRecord(folder, record));
    } finally {
      await commit('report', () => this.draftReport(folder, record));
      folder.syncNames().catch(ignore);
    }
  }

  private async draftReport(folder: ScanFolder, record: ScanRecord): Promise<Commit> {
    // A deploy is waiting, and the resume will write the report.
    if (record.status === 'interrupted') return NOTHING;
    return draftOverviews(folder, { record, layout: this.scan.layout }, this.call);
  }
}

// If the news of its completion is lost, a resume finds nothing left to measure.
function draftRecord(folder: ScanFolder, record: ScanRecord): Promise<Commit> {
  const afterPowerCut = record.status === 'completed' ? 'old-or-new' : 'new';
  return folder.draftRecord(record, { afterPowerCut });
}

/** Gives the status of a scan that ended in this way. */
export function statusAfter(failure: Failure): ScanResult['status'] {
  if (!failure) return 'completed';
  const { error } = failure;
  if (!hasCode(error, 'STOPPED')) return 'failed';
  const by = error instanceof Interruption ? error.by : 'stop';
  if (by === 'cancel') return 'cancelled';
  return by === 'deploy' ? 'interrupted' : 'stopped';
}
