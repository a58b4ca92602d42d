// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../core/clock';
import { type DeltaShape, toSample } from '../core/kinematics';
import { add, ORIGIN, type PerAxis, type Position, perAxis } from '../core/position';
import { type AxisEnds, deflection, type Gears, runoutAt, turn } from './gears';

/** How the stage differs from an ideal one. */
export interface MechanicsOptions {
  /** The dead band in steps. It starts taken up in the + direction. */
  slack: number | PerAxis<number>;
  /** The ends of the travel; `{}` is a stage without any. */
  ends: Partial<PerAxis<AxisEnds>>;
  /** How fast the sample creeps, in steps a second. */
  drift: Partial<Position>;
  /** The most steps by which uneven gears put x and y off; it is the same at each visit. */
  runout: number;
  /** Gives the shape of a Delta Stage, whose slack and ends are those of its motors. */
  delta: () => DeltaShape | undefined;
}

const DEFAULT_SLACK = 80;
const DEFAULT_ENDS: MechanicsOptions['ends'] = {
  x: { min: { at: -52_000, kind: 'hard' }, max: { at: 60_000, kind: 'soft' } },
  y: { min: { at: -59_000, kind: 'soft' }, max: { at: 53_000, kind: 'hard' } },
};

/** The steps of one move over time, in which no axis reverses. */
export interface Trajectory {
  readonly durationMs: number;
  /** The steps made after `ms`, which stop growing at `durationMs`. */
  stepsAfter(ms: number): Position;
}

interface MotorRun {
  from: PerAxis<Gears>;
  trajectory: Trajectory;
  startedAt: number;
}

/** The stage's true position, which a driver never sees; it is worked out only when asked for. */
export class Mechanics {
  readonly options: Readonly<MechanicsOptions>;
  private readonly slack: PerAxis<number>;
  private readonly builtAt: number;
  private running: MotorRun | undefined;
  private resting: PerAxis<Gears>;
  private maxPastEnd = 0;
  private motorMs = 0;

  constructor(
    private readonly clock: Clock,
    { motor = ORIGIN, ...options }: Partial<MechanicsOptions> & { motor?: Position } = {},
  ) {
    const { slack = DEFAULT_SLACK, ends = DEFAULT_ENDS, drift = {}, runout = 0 } = options;
    this.options = { slack, ends, drift, runout, delta: options.delta ?? (() => undefined) };
    this.slack = typeof slack === 'number' ? perAxis(() => slack) : slack;
    this.builtAt = clock.now();
    this.resting = perAxis((axis) => {
      return { motor: motor[axis], lost: 0, driven: motor[axis], pastEnd: 0 };
    });
  }

  /** The physical motor steps, which zeroing, homing and resets never renumber. */
  get motor(): Position {
    const { x, y, z } = this.gearsNow();
    return { x: x.motor, y: y.motor, z: z.motor };
  }

  /** Where the sample really is, after slack, ends, runout and drift; it may be fractional. */
  get sample(): Position {
    const [gears, { ends, drift, runout, delta }] = [this.gearsNow(), this.options];
    const { x, y, z } = perAxis((axis) => deflection(gears[axis], ends[axis] ?? {}));
    const pushed = { x: x.along + y.sideways + z.sideways, y: y.along + x.sideways, z: z.along };
    const seconds = (this.clock.now() - this.builtAt) / 1000;
    const off = runoutAt(pushed, runout);
    const at = toSample(add(pushed, off), delta());
    return perAxis((axis) => at[axis] + (drift[axis] ?? 0) * seconds);
  }

  /** The most steps that any motor has ever pushed past an end. */
  get farthestPastEnd(): number {
    const { x, y, z } = this.gearsNow();
    return Math.max(this.maxPastEnd, x.pastEnd, y.pastEnd, z.pastEnd);
  }

  /** How long the motors have run in all. */
  get motorSeconds(): number {
    return (this.motorMs + (this.running ? this.elapsed(this.running) : 0)) / 1000;
  }

  /** Sets the motors going, in place of any run that is under way. */
  start(trajectory: Trajectory): void {
    this.halt();
    this.running = { from: this.resting, trajectory, startedAt: this.clock.now() };
  }

  /** Ends the run where it is now. */
  halt(): void {
    if (this.running) this.settle(this.running, this.elapsed(this.running));
  }

  /** Ends the run at its last step, whatever rounding has done to the clock. */
  finish(): void {
    if (this.running) this.settle(this.running, this.running.trajectory.durationMs);
  }

  private settle(run: MotorRun, ms: number): void {
    this.resting = this.gearsAfter(run, ms);
    this.running = undefined;
    this.motorMs += ms;
    this.maxPastEnd = this.farthestPastEnd;
  }

  private elapsed({ startedAt, trajectory }: MotorRun): number {
    return Math.min(this.clock.now() - startedAt, trajectory.durationMs);
  }

  private gearsNow(): PerAxis<Gears> {
    return this.running ? this.gearsAfter(this.running, this.elapsed(this.running)) : this.resting;
  }

  private gearsAfter({ from, trajectory }: MotorRun, ms: number): PerAxis<Gears> {
    const steps = trajectory.stepsAfter(ms);
    const { ends } = this.options;
    return perAxis((axis) => turn(from[axis], steps[axis], this.slack[axis], ends[axis] ?? {}));
  }
}
