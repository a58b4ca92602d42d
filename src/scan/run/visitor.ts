// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { hasCode, StageError } from '../../core/errors';
import { add, type Position, subtract } from '../../core/position';
import { METHOD_KEYS } from '../plan/plan';
import type { Target } from '../plan/targets';
import type { Content, Journal } from './journal';
import { type Aimed, fileNameFor, type Measurement, type Picture, valueFromFlow } from './measure';
import { bytesOf, type Point, placeOf } from './result';
import { type PointReport, type PreparedScan, pointsBefore, type ScanCall } from './setup';
import type { Tally } from './tally';
import type { Timetable } from './timetable';

const MAX_FAILURES_IN_A_ROW = 10;

/** Where a visitor keeps what it finds. */
export interface Books {
  journal: Journal;
  tally: Tally;
  timetable: Timetable;
  /** The rounds of the failed points that a resume takes again. */
  begunRounds: number[];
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
  async visit(target: Aimed, late: number | undefined): Promise<Point> {
    const { tools, job } = this.call;
    const { record, probe, folder } = this.scan;
    const position = tools.stage.position;
    this.promised ??= record.total - pointsBefore(this.scan, target.index);
    const found: Measurement = { value: null, flags: target.flags };
    let failure: StageError | undefined;
    try {
      if (target.failure) throw target.failure;
      Object.assign(found, await probe.measure(target));
      if (record.plan.wait) found.value = await this.askFlow(target, found, position);
      this.failuresInARow = 0;
    } catch (error) {
      if (!hasCode(error, 'CAMERA', 'POINT_FAILED') || record.plan.onError === 'fail') throw error;
      [found.value, failure] = [null, error];
      job.warn(`Point ${target.index} was skipped. ${error.message}`);
    }
    const point = this.pointOf(target, found, { late, error: failure?.message });
    await this.save(point, found.picture, ({ flags, tile }) => {
      if (record.plan.wait || failure) return;
      const file = tile && folder && join(folder.path, tile);
      const { value, light } = found;
      this.report(target, { value, light, flags: flags ?? found.flags, position, file });
    });
    if (failure && ++this.failuresInARow >= MAX_FAILURES_IN_A_ROW) {
      const count = `${MAX_FAILURES_IN_A_ROW} points in a row failed, which ends the scan.`;
      throw new StageError(failure.code, `${count} ${failure.message}`);
    }
    return point;
  }

  /** Tells the flow if fewer points came than it was promised, so that a Join node goes on. */
  finish(): void {
    const { id, total } = this.scan.record;
    if (this.reported !== this.promised) this.call.outlet?.endedEarly({ id, total });
  }

  private async askFlow(target: Target, found: Measurement, position: Position): Promise<unknown> {
    const { tools, job } = this.call;
    // A copy, since the flow may draw on its own.
    const value = found.picture ? Buffer.from(found.picture.bytes) : found.value;
    const { light, flags } = found;
    const returned = await tools.scheduler.lend(job, {
      seconds: this.scan.record.plan.timeout ?? METHOD_KEYS.timeout.default,
      handOver: (token) => this.report(target, { value, light, flags, position, token }),
    });
    return valueFromFlow(returned);
  }

  private pointOf(
    target: Target,
    { value = null, flags }: Measurement,
    { late, error }: Pick<Point, 'late' | 'error'>,
  ): Point {
    const point: Point = Object.assign(placeOf(target), {
      position: target.position,
      time: new Date(this.call.tools.host.clock.wallTime()).toISOString(),
      elapsed: this.books.timetable.elapsed,
      value,
    });
    if (flags?.length) point.flags = flags;
    if (late !== undefined) point.late = late;
    if (error !== undefined) point.error = error;
    return point;
  }

  private save(
    point: Point,
    picture: Picture | undefined,
    afterSaving: (saved: Point) => void,
  ): Promise<void> {
    const { journal, tally } = this.books;
    const bytes = Buffer.isBuffer(point.value) ? point.value : undefined;
    return journal.add({
      bytes: Math.max(bytesOf(point.value), picture?.bytes.length ?? 0),
      hasFile: (bytes ?? picture) !== undefined,
      content: () => this.contentOf(point, { bytes, picture }),
      onSaved: (saved) => {
        tally.add(saved);
        afterSaving(saved);
      },
    });
  }

  // A value that is bytes gives way to the name of its file.
  private async contentOf(
    point: Point,
    { bytes, picture }: { bytes: Buffer | undefined; picture: Picture | undefined },
  ): Promise<Content> {
    if (!this.scan.folder) return { point: bytes ? { ...point, value: null } : point, files: [] };
    const content = picture ? await picture.develop(point) : { point, files: [] };
    if (!bytes) return content;
    const isTile = picture?.bytes.equals(bytes) === true;
    const name = isTile ? picture.path : fileNameFor(point.index, bytes);
    const files = isTile ? content.files : [...content.files, { name, bytes }];
    return { point: { ...content.point, value: name }, files };
  }

  private report(target: Target, found: Omit<PointReport, 'scan' | 'parts'>): void {
    const { id, total } = this.scan.record;
    const parts = { index: this.reported++, count: this.promised ?? total };
    this.call.outlet?.point({ scan: { id, total, ...placeOf(target) }, parts, ...found });
  }
}
