// SPDX-License-Identifier: Apache-2.0
import { climb, type LightPeak } from '../../calibration/align/climb';
import { findFirstSignal } from '../../calibration/align/first-signal';
import type { AlignRig, Reading } from '../../calibration/align/model';
import { type ErrorCode, StageError } from '../../core/errors';
import { Pacer } from '../../core/pacer';
import { ORIGIN, type Position } from '../../core/position';
import { sleep } from '../../core/waiting';
import type { Call } from '../action';
import type { AlignLog } from './align-log';
import { AlignStage } from './align-stage';
import type { AlignPlan } from './request';
import type { Sensor } from './sensor';

/** What one alignment works with. */
export interface AlignParts extends Pick<Call, 'microscope' | 'job'> {
  plan: AlignPlan;
  sensor: Sensor;
  log: AlignLog;
}

/** Of the peak's height above the floor; a smaller fall is no reason to move. */
const TOLERATED_FALL = 0.02;
/** A job's progress is not shown if it comes sooner after the last reading's. */
const STATUS_DELAY_MS = 300;

const SATURATED =
  'The sensor is saturated at the peak, so the stage is in the middle of the flat top. Lower the ' +
  'gain or the light for a finer result.';
const UNSETTLED = 'The readings did not settle on a peak. Check the step, and steady the light.';
const PAUSES: Partial<Record<ErrorCode, string>> = {
  NO_SIGNAL: 'The signal is below the floor, so the stage stays where it is until that is back.',
  NOT_CONNECTED: 'The board is away, so the peak is not held until that is back.',
  POINT_FAILED: "The flow's reading failed, so the peak is not held until it gives a number again.",
};

/** Finds a peak and holds it, for a job that has the stage. */
export class Alignment {
  private readonly stage: AlignStage;
  private readonly pacer = new Pacer();
  /** Where the peak was found last, and the highest reading there since. */
  private held = { at: ORIGIN, value: -Infinity };

  constructor(private readonly parts: AlignParts) {
    this.stage = new AlignStage(parts.microscope.stage, parts.job, parts.plan);
  }

  /** Leaves the stage on the peak, or else back at its start. */
  find(): Promise<Reading> {
    const rig = this.rig();
    return this.stage.backOnFailure(ORIGIN, async () => {
      await this.stage.engage();
      return this.settleOn(await climb(await findFirstSignal(rig), rig));
    });
  }

  /** Checks the peak every so many seconds until the job ends; the stage is free in between. */
  async hold(every: number, onHeld: (reading: Reading) => void): Promise<never> {
    const { microscope, job, log } = this.parts;
    job.outlasts = ['link'];
    for (let pause: string | undefined; ; ) {
      log.round++;
      const before = pause;
      try {
        await job.releaseStageDuring(() =>
          this.rest(every, pause ? 'waiting for a signal' : 'holding'),
        );
        await microscope.ready(job);
        const reading = await this.check();
        pause = reading ? undefined : PAUSES.NO_SIGNAL;
        if (reading) onHeld(reading);
      } catch (error) {
        const code = job.fault ? 'NOT_CONNECTED' : error instanceof StageError && error.code;
        pause = code ? PAUSES[code] : undefined;
        if (!pause) throw error;
        job.clearFault();
      }
      if (pause && pause !== before) log.warn(pause);
    }
  }

  private async rest(seconds: number, text: string): Promise<void> {
    const { microscope, job, log } = this.parts;
    const { clock } = microscope.host;
    await sleep(clock, STATUS_DELAY_MS, job.cancel);
    job.progress({ done: log.summary.readings, text });
    await sleep(clock, seconds * 1000 - STATUS_DELAY_MS, job.cancel);
  }

  // Gives nothing in the dark.
  private async check(): Promise<Reading | undefined> {
    const { held } = this;
    const rig = this.rig();
    const reading = await rig.read(held.at);
    if (reading.value < rig.floor) return undefined;
    held.value = Math.max(held.value, reading.value);
    if (held.value - reading.value <= TOLERATED_FALL * (held.value - rig.floor)) return reading;
    return this.stage.backOnFailure(held.at, async () => this.settleOn(await climb(reading, rig)));
  }

  private settleOn(peak: LightPeak): Reading {
    const { log } = this.parts;
    this.held = { at: peak.at, value: peak.value };
    if (peak.isSaturated) log.warnOnce(SATURATED);
    if (!peak.isSettled) log.warnOnce(UNSETTLED);
    for (const axis of peak.openAxes) {
      log.warnOnce(
        `Along ${axis} the readings did not fall before the end of the range or the limits, so ` +
          'the peak may lie beyond. Widen the range, which must also hold the backlash.',
      );
    }
    return peak;
  }

  private rig(): AlignRig {
    const { axes, step, floor } = this.parts.plan;
    const ends = this.stage.endsAround(this.held.at);
    return { axes, step, floor, ends, read: (at) => this.read(at) };
  }

  private async read(at: Position): Promise<Reading> {
    const { job, sensor, log } = this.parts;
    await this.stage.moveTo(at);
    const reading = { at, ...(await sensor()) };
    await log.add(reading);
    const done = log.summary.readings;
    job.progress({ done, text: `reading ${done}: ${Number(reading.value.toPrecision(4))}` });
    if (this.pacer.due()) await this.pacer.pause();
    return reading;
  }
}
