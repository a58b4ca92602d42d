// SPDX-License-Identifier: Apache-2.0
import { hasCode, StageError } from '../../core/errors';
import { add, type Position, subtract } from '../../core/position';
import { METHOD_KEYS } from '../plan/plan';
import type { Target } from '../plan/targets';
import type { Journal } from './journal';
import { fileNameFor, type Measurement, valueFromFlow } from './measure';
import { type Point, placeOf } from './result';
import type { PreparedScan, ScanCall } from './setup';
import type { Tally } from './tally';
import type { Timetable } from './timetable';

const MOST_FAILURES_IN_A_ROW = 10;

/** Where a visitor keeps what it finds. */
export interface Books {
  journal: Journal;
  tally: Tally;
  timetable: Timetable;
}

/** Measures, saves and reports the points of one run, wherever the stage has been taken. */
export class Visitor {
  private failuresInARow = 0;
  private reported = 0;
  private promised: number | undefined;

  constructor(
    private readonly scan: PreparedScan,
    private readonly call: ScanCall,
    private readonly books: Books,
  ) {}

  /** Gives the position that the stage has today for one in the scan's files. */
  today(position: Position): Position {
    const { mark, start } = this.scan.record;
    return add(position, subtract(this.call.tools.stage.tracker.locate(mark), start));
  }

  /** Measures the target that the stage is at, and gives its point without waiting for the disk. */
  async visit(target: Target, late: number | undefined): Promise<Point> {
    const { tools, job } = this.call;
    const position = tools.stage.position;
    this.promised ??= this.scan.record.total - target.index;
    let found: Measurement;
    let failure: StageError | undefined;
    try {
      found = await this.measure(target, position);
      this.failuresInARow = 0;
    } catch (error) {
      if (!hasCode(error, 'CAMERA', 'POINT_FAILED') || this.scan.record.plan.onError === 'fail') {
        throw error;
      }
      [found, failure] = [{ value: null }, error];
      job.warn(`Point ${target.index} was skipped. ${error.message}`);
    }
    const point = this.pointOf(target, { ...found, late, error: failure?.message });
    const isToReport = !this.scan.record.plan.wait && !failure;
    await this.save(point, () => isToReport && this.report(target, { ...found, position }));
    if (failure && ++this.failuresInARow >= MOST_FAILURES_IN_A_ROW) {
      const count = `${MOST_FAILURES_IN_A_ROW} points in a row failed, which ends the scan.`;
      throw new StageError(failure.code, `${count} ${failure.message}`);
    }
    return point;
  }

  /** Tells the flow if fewer points came than it was promised, so that a Join node goes on. */
  finish(): void {
    const { id, total } = this.scan.record;
    if (this.reported !== this.promised) this.call.outlet?.endedEarly({ id, total });
  }

  private async measure(target: Target, position: Position): Promise<Measurement> {
    const { tools, job } = this.call;
    const { plan } = this.scan.record;
    const found = await this.scan.probe.measure(job.cancel);
    if (!plan.wait) return found;
    const returned = await tools.scheduler.lend(job, {
      seconds: plan.timeout ?? METHOD_KEYS.timeout.default,
      handOver: (token) => this.report(target, { ...found, position, token }),
    });
    return { value: valueFromFlow(returned), flags: found.flags };
  }

  private pointOf(target: Target, found: Measurement & Pick<Point, 'late' | 'error'>): Point {
    const { value = null, flags, late, error } = found;
    const point: Point = {
      ...placeOf(target),
      position: target.position,
      time: new Date(this.call.tools.host.clock.wallTime()).toISOString(),
      elapsed: this.books.timetable.elapsed,
      value,
    };
    if (flags) point.flags = flags;
    if (late !== undefined) point.late = late;
    if (error !== undefined) point.error = error;
    return point;
  }

  private save(measured: Point, afterSaving: () => unknown): Promise<void> {
    const { journal, tally } = this.books;
    const { index, value } = measured;
    const file = Buffer.isBuffer(value)
      ? { name: fileNameFor(index, value), bytes: value }
      : undefined;
    const point = file ? { ...measured, value: this.scan.folder ? file.name : null } : measured;
    const onSaved = (): void => {
      tally.add(point);
      afterSaving();
    };
    return journal.add({ point, file, onSaved });
  }

  private report(
    target: Target,
    found: Measurement & { position: Position; token?: string },
  ): void {
    const { id, total } = this.scan.record;
    const parts = { index: this.reported++, count: this.promised ?? total };
    this.call.outlet?.point({ ...found, scan: { id, total, ...placeOf(target) }, parts });
  }
}
