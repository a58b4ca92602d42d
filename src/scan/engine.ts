// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../core/clock';
import { StageError } from '../core/errors';
import { Pacer } from '../core/pacer';
import { samePosition } from '../core/position';
import { deferred, ignore, onAbort, unlessAborted } from '../core/waiting';
import type { Job } from '../jobs/job';
import {
  type Detector,
  failsPoint,
  isTarget,
  type Measurement,
  type ScanRig,
  type ScanSink,
  type Strategy,
  type Target,
  type Visit,
  type Wait,
} from './model';
import type { Plan } from './plan/plan';
import { indicesOf, type Point } from './point';
import type { ScanStage } from './scan-stage';
import type { Journal } from './store/journal';

const MAX_FAILURES_IN_A_ROW = 10;

/** What the engine works with. */
export interface EngineParts {
  strategy: Strategy;
  detector: Detector;
  sinks: ScanSink[];
  /** A scan that is not saved has none. */
  journal: Journal | undefined;
  stage: ScanStage;
  job: Job;
  clock: Clock;
  /** Gives the seconds since the scan began. */
  elapsed: () => number;
  /** Waits for the board, once the job has the stage again. */
  ready: () => Promise<unknown>;
  onError: Plan['onError'];
}

/** Takes the stage to each target that a strategy gives, and measures and saves a point there. */
export class Engine {
  private failuresInARow = 0;
  /** When the first move for the present point began, if one has. */
  private pointBegan: number | undefined;
  /** The move to the next point, if that began while the last one was reviewed. */
  private earlyMove: Promise<void> | undefined;

  constructor(private readonly parts: EngineParts) {}

  /** Resolves when the last point is measured; after a failure, a new engine can go on. */
  async run(): Promise<void> {
    const { detector } = this.parts;
    await this.loop().catch(async (error: unknown) => {
      await this.earlyMove?.catch(ignore);
      await detector.rest?.().catch(ignore);
      throw error;
    });
    await detector.rest?.();
  }

  private async loop(): Promise<void> {
    const { strategy, stage, elapsed } = this.parts;
    const rig: ScanRig = { limits: stage, elapsed, goTo: (target) => this.goTo(target) };
    const pacer = new Pacer();
    for (let next = await strategy.next(rig); next; next = await strategy.next(rig)) {
      if (!isTarget(next)) {
        await this.freeStage(next);
        continue;
      }
      const failure = await this.goTo(next).then(() => next.failure, pointFailure);
      const { position } = stage;
      const measurement = await this.reviewed(next, await this.measure(next, failure));
      if (!measurement) continue;
      const point = this.pointOf(next, measurement);
      strategy.observe(point, next.site);
      await this.save(point, { target: next, measurement, position });
      this.countFailure(measurement);
      // Points that need no move would keep the event loop to themselves.
      if (pacer.due()) await pacer.pause();
    }
  }

  // A pause holds before a point's first move, which a strategy may make in order to look.
  private async goTo(target: Target): Promise<void> {
    const { stage, detector, job, elapsed } = this.parts;
    await this.earlyMove;
    if (job.paused && this.pointBegan === undefined) {
      await detector.rest?.();
      await job.whilePaused();
    }
    this.pointBegan ??= elapsed();
    await stage.moveTo(target.position);
    const { position } = stage;
    await detector.setUp?.(target);
    // A flow that prepares may use the stage.
    if (!samePosition(position, stage.position)) await stage.moveTo(target.position);
  }

  private async freeStage(wait: Wait): Promise<void> {
    const { stage, detector, journal, job, ready } = this.parts;
    await detector.rest?.();
    if (stage.isConnected) await stage.returnToStart();
    await journal?.flush();
    await job.releaseStageDuring(async () => {
      await this.sleep(wait);
      await job.whilePaused();
    });
    await ready();
  }

  private async sleep({ waitUntil, cutShort }: Wait): Promise<void> {
    const { job, clock, elapsed } = this.parts;
    const { promise, resolve } = deferred();
    const cancels = [
      clock.after((waitUntil - elapsed()) * 1000, resolve),
      onAbort(cutShort, resolve),
    ];
    await unlessAborted(promise, job.cancel).finally(() => {
      for (const cancel of cancels) cancel();
    });
  }

  private async measure(target: Target, earlier: StageError | undefined): Promise<Measurement> {
    const { detector, job, onError } = this.parts;
    const measurement: Measurement = earlier
      ? { failure: earlier }
      : await detector
          .measure(target)
          .catch((error: unknown) => ({ failure: pointFailure(error) }));
    const { failure } = measurement;
    if (!failure) return measurement;
    if (onError === 'fail' || (onError === 'retry' && failure.code === 'CAMERA')) throw failure;
    job.warn(`Point ${target.index} was skipped. ${failure.message}`);
    return measurement;
  }

  // Gives nothing if the point is to be taken again.
  private async reviewed(
    { review }: Target,
    measurement: Measurement,
  ): Promise<Measurement | undefined> {
    const { stage, job } = this.parts;
    if (!review || !measurement.view) return measurement;
    if (review.nextPosition && !job.paused) {
      this.earlyMove = stage.moveTo(review.nextPosition);
      // The next `goTo` reports a failure, after this point is saved.
      this.earlyMove.catch(ignore);
    }
    const view = await measurement.view();
    if (!view) return measurement;
    const flags = review.flagsFor(view);
    return flags && { ...measurement, flags };
  }

  private pointOf(target: Target, measurement: Measurement): Point {
    const { value = null, flags = target.flags, tile, failure } = measurement;
    const { position, late } = target;
    const { clock, elapsed } = this.parts;
    const time = new Date(clock.wallTime()).toISOString();
    const measured = { position, time, elapsed: elapsed(), value };
    const point: Point = Object.assign(indicesOf(target), measured);
    if (flags?.length) point.flags = flags;
    if (late !== undefined) point.late = late;
    if (failure) point.error = failure.message;
    if (tile !== undefined) point.tile = tile;
    return point;
  }

  // It waits only while the disk is far behind.
  private async save(point: Point, taken: Omit<Visit, 'seconds'>): Promise<void> {
    const { journal, sinks } = this.parts;
    const visit = { seconds: point.elapsed - (this.pointBegan ?? 0), ...taken };
    this.pointBegan = undefined;
    for (const sink of sinks) sink.measured?.(point, visit);
    const onSaved = (saved: Point): void => {
      for (const sink of sinks) sink.point?.(saved, visit);
    };
    if (!journal) return onSaved(point);
    await journal.add({ point, attachments: taken.measurement.attachments ?? [], onSaved });
  }

  private countFailure({ failure }: Measurement): void {
    this.failuresInARow = failure ? this.failuresInARow + 1 : 0;
    if (!failure || this.failuresInARow < MAX_FAILURES_IN_A_ROW) return;
    const count = `${MAX_FAILURES_IN_A_ROW} points in a row failed, which ends the scan.`;
    throw new StageError(failure.code, `${count} ${failure.message}`);
  }
}

function pointFailure(error: unknown): StageError {
  if (!failsPoint(error)) throw error;
  return error;
}
