// SPDX-License-Identifier: Apache-2.0
import { AXES, type Axis, longestAxis, type Position, perAxis } from '../../core/position';
import type { Trajectory } from '../mechanics';

// What the processor spends on one pass of its stepping loop, fitted to recordings.
const PASS_MS = 0.018;
const STEP_MS = 0.088;
const SWITCH_MS = 0.122;
const PRECISION_MS = 0.001;

/** What sets a move's speed. */
export interface MoveTiming {
  stepMs: number;
  rampMs: number;
  /** The switches that the stepping loop reads on each pass. */
  switchesRead: number;
}

/** A move's steps over time, in closed form, so that a long move costs no more than a short one. */
export class MoveProfile implements Trajectory {
  readonly durationMs: number;
  private readonly lengths: Position;
  private readonly cruiseMs: number;

  constructor(
    private readonly distance: Position,
    private readonly timing: MoveTiming,
  ) {
    this.lengths = perAxis((axis) => Math.abs(distance[axis]));
    this.cruiseMs = longestAxis(distance) * timing.stepMs;
    const longest = AXES.find((axis) => this.lengths[axis] === longestAxis(distance)) ?? 'x';
    this.durationMs = this.timeOfStep(longest, this.lengths[longest]);
  }

  stepsAfter(ms: number): Position {
    if (ms >= this.durationMs) return this.distance;
    const made = this.madeAfter(ms);
    return perAxis((axis) => Math.sign(this.distance[axis]) * made[axis] + 0);
  }

  /** Gives the time by which an axis has made `step` steps. */
  timeOfStep(axis: Axis, step: number): number {
    if (step === 0) return 0;
    const slowestPassMs = PASS_MS + AXES.length * (STEP_MS + SWITCH_MS);
    let early = 0;
    let late = this.cruiseMs + this.timing.rampMs + (step + 1) * slowestPassMs;
    for (let halvings = Math.log2(late / PRECISION_MS); halvings > 0; halvings--) {
      const middle = (early + late) / 2;
      if (this.madeAfter(middle)[axis] >= step) late = middle;
      else early = middle;
    }
    return late;
  }

  // An axis steps when it is half a step behind its schedule, but only once in a pass.
  private madeAfter(ms: number): Position {
    // A pass reads the time before it steps.
    const share = this.shareDue(Math.max(0, ms - STEP_MS));
    const { x, y, z } = this.lengths;
    const due = { x: x * share, y: y * share, z: z * share };
    const passes = Math.floor(this.passesAfter(ms, due));
    const made = (steps: number): number => Math.min(Math.round(steps), passes);
    return { x: made(due.x), y: made(due.y), z: made(due.z) };
  }

  // The axes that lag step on every pass, and those are the none, one, two or three longest.
  private passesAfter(ms: number, { x, y, z }: Position): number {
    const passMs = PASS_MS + this.timing.switchesRead * SWITCH_MS;
    const all = x + y + z;
    return Math.max(
      (ms - STEP_MS * all) / passMs,
      (ms - STEP_MS * (all - Math.max(x, y, z))) / (passMs + STEP_MS),
      (ms - STEP_MS * Math.min(x, y, z)) / (passMs + 2 * STEP_MS),
      ms / (passMs + 3 * STEP_MS),
    );
  }

  private shareDue(ms: number): number {
    const { cruiseMs } = this;
    const { rampMs } = this.timing;
    const leftMs = cruiseMs + rampMs - ms;
    if (cruiseMs === 0 || leftMs <= 0) return 1;
    const rampUpMs = Math.min(rampMs, (cruiseMs + rampMs) / 2);
    const rampedUp = rampMs === 0 ? 0 : Math.min(ms, rampUpMs) ** 2 / (2 * rampMs);
    const afterRampUp = leftMs < rampMs ? cruiseMs - leftMs ** 2 / (2 * rampMs) : ms - rampMs / 2;
    // The ramps of a short move overlap, and the motors wait for the second to catch up.
    return Math.min(1, (ms < rampUpMs ? rampedUp : Math.max(rampedUp, afterRampUp)) / cruiseMs);
  }
}
