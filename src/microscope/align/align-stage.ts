// SPDX-License-Identifier: Apache-2.0
import type { SearchSpace } from '../../calibration/align/model';
import { StageError } from '../../core/errors';
import { clamp } from '../../core/numbers';
import { type Axis, add, ORIGIN, type Position, perAxis } from '../../core/position';
import type { Job } from '../../jobs/job';
import { goBack } from '../../stage/go-back';
import type { Mark } from '../../stage/mark';
import type { Stage } from '../../stage/stage';
import type { AlignPlan } from './request';

/** The overshoot of an axis whose backlash is not set: more than printed gears usually need. */
const USUAL_BACKLASH = 300;

/** The stage in steps from an alignment's start, with every leg inside its range and the limits. */
export class AlignStage {
  private readonly start: Mark;
  private readonly backlash: Position;

  constructor(
    private readonly stage: Stage,
    private readonly job: Job,
    private readonly plan: AlignPlan,
  ) {
    this.start = stage.tracker.mark();
    const { backlash, zTowardSample } = stage.rules();
    const { travelSinceReversal: travel } = stage.moveStart;
    // Coming from the side that the gears last did keeps a beam that was found by hand.
    const lastSide = (axis: Axis): number => (travel[axis] < 0 ? -1 : 1);
    this.backlash = stage.delta
      ? { ...ORIGIN, z: backlash.z || (zTowardSample ?? 1) * USUAL_BACKLASH }
      : perAxis((axis) => backlash[axis] || lastSide(axis) * USUAL_BACKLASH);
  }

  /** Gives the range, less what the limits now cut off; it must still hold `from`. */
  endsAround(from: Position): SearchSpace['ends'] {
    const ends = this.ends();
    const axis = this.plan.axes.find((it) => from[it] < ends[it][0] || from[it] > ends[it][1]);
    if (!axis) return ends;
    const { min, max } = this.stage.bounds()[axis];
    throw new StageError(
      'OUT_OF_LIMITS',
      `The alignment is at ${axis} ${this.positionAt(from)[axis]}, outside the limits (${min} to ` +
        `${max}). Move inside them, or widen them.`,
    );
  }

  /** Takes up the slack of axes that have never moved, which the stage takes to be engaged. */
  async engage(): Promise<void> {
    const { stage, job } = this;
    const [{ travelSinceReversal: travel }, backlash] = [stage.moveStart, this.backlashAt(ORIGIN)];
    const behind = perAxis((axis) => (travel[axis] === 0 ? -backlash[axis] : 0));
    await stage.moveTo(this.positionAt(behind), { backlash: ORIGIN, signal: job.cancel });
  }

  moveTo(offset: Position): Promise<void> {
    const options = { backlash: this.backlashAt(offset), signal: this.job.cancel };
    return this.stage.moveTo(this.positionAt(offset), options);
  }

  /** Runs work that begins at an offset, and goes back there if it fails and that is safe. */
  async backOnFailure<T>(offset: Position, work: () => Promise<T>): Promise<T> {
    const { stage, job } = this;
    const [start, backlash] = [stage.tracker.mark(), this.backlashAt(offset)];
    try {
      return await work();
    } catch (error) {
      await goBack(stage, job, { start, error, backlash });
      throw error;
    }
  }

  // An axis that is not aligned stays wherever others have put it.
  private positionAt(offset: Position): Position {
    const { stage, plan } = this;
    const aligned = add(stage.tracker.locate(this.start), offset);
    return perAxis((axis) => (plan.axes.includes(axis) ? aligned : stage.position)[axis]);
  }

  private ends(): SearchSpace['ends'] {
    const { stage, plan } = this;
    const [start, bounds] = [stage.tracker.locate(this.start), stage.bounds()];
    return perAxis((axis) => {
      if (!plan.axes.includes(axis)) return [0, 0];
      const [{ min, max }, reach] = [bounds[axis], plan.reach[axis]];
      return [Math.max(-reach, min - start[axis]), Math.min(reach, max - start[axis])];
    });
  }

  // An overshoot that always stops at the same end leaves the gears the same way each time too.
  private backlashAt(offset: Position): Position {
    const ends = this.ends();
    return perAxis((axis) => {
      // A Delta Stage takes up all of its slack in z, also where z is not aligned.
      if (this.stage.delta && !this.plan.axes.includes(axis)) return this.backlash[axis];
      return offset[axis] - clamp(offset[axis] - this.backlash[axis], ...ends[axis]);
    });
  }
}
