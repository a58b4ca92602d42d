// SPDX-License-Identifier: Apache-2.0
import { zApproach } from '../calibration/rig';
import {
  add,
  longestAxis,
  ORIGIN,
  type Position,
  perAxis,
  round,
  subtract,
} from '../core/position';
import type { Job } from '../jobs/job';
import type { Bounds } from '../stage/bounds';
import { goBack } from '../stage/go-back';
import type { Stage } from '../stage/stage';
import type { TravelLimits } from './model';
import type { Plan } from './plan/plan';
import type { ScanRecord } from './record';

/** Gives the correction of a plan's moves, for a stage that is set to this one. */
export function backlashOf(plan: Plan, setting: Position): Position {
  const backlash = plan.backlash === false ? ORIGIN : setting;
  if (plan.measure !== 'camera') return backlash;
  // Pictures bring z up from below, as focusing does, or they would miss its focus by the slack.
  return { ...backlash, z: zApproach({ backlash: setting }) };
}

/** The stage in the coordinates of one scan's files, with that scan's backlash correction. */
export class ScanStage implements TravelLimits {
  constructor(
    private readonly stage: Stage,
    private readonly job: Job,
    private readonly record: Pick<ScanRecord, 'plan' | 'start' | 'mark'>,
  ) {}

  /** In current stage coordinates. */
  get position(): Position {
    return this.stage.position;
  }

  get isConnected(): boolean {
    try {
      return !this.stage.driver.lost.aborted;
    } catch {
      return false;
    }
  }

  /** Its start can be found again, at least once the position is trusted. */
  get canFindStart(): boolean {
    return this.stage.tracker.canLocate(this.record.mark);
  }

  bounds(): Bounds {
    return this.stage.bounds();
  }

  backlash(): Position {
    return backlashOf(this.record.plan, this.stage.rules().backlash);
  }

  toStagePosition(position: Position): Position {
    const { mark, start } = this.record;
    return add(position, subtract(this.stage.tracker.locate(mark), start));
  }

  async moveTo(position: Position): Promise<void> {
    const { stage, job } = this;
    const [target, backlash] = [this.toStagePosition(position), this.backlash()];
    const halfway = this.halfwayBelow(target, backlash);
    if (halfway) await stage.moveTo(halfway, { backlash: ORIGIN, signal: job.cancel });
    await stage.moveTo(target, { backlash, signal: job.cancel });
  }

  /** Goes back to the start, unless the plan says not to. */
  async returnToStart(): Promise<void> {
    if (this.record.plan.returnToStart !== false) await this.moveTo(this.record.start);
  }

  /** Goes back to the start after an error, where that is safe. */
  goBackAfter(error: unknown): Promise<void> {
    const { stage, job, record } = this;
    return goBack(stage, job, { start: record.mark, error, backlash: this.backlash() });
  }

  // Where the focus falls, z can make its overshoot while x and y are on their way.
  private halfwayBelow(target: Position, backlash: Position): Position | undefined {
    const { position: from } = this.stage;
    const isFocused = (this.record.plan.focus ?? 'none') !== 'none';
    if (!isFocused || target.z >= from.z || this.stage.rules().zTowardSample !== null) {
      return undefined;
    }
    const isLongEnough = longestAxis({ ...subtract(target, from), z: 0 }) >= 2 * backlash.z;
    const middle = round(perAxis((axis) => (from[axis] + target[axis]) / 2));
    return isLongEnough ? { ...middle, z: target.z - backlash.z } : undefined;
  }
}
