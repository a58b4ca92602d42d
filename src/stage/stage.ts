// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../core/clock';
import { messageOf } from '../core/errors';
import { type DeltaShape, toSample } from '../core/kinematics';
import {
  type Axis,
  add,
  formatPosition,
  ORIGIN,
  type Position,
  perAxis,
  round,
  subtract,
} from '../core/position';
import { ignore, sleep } from '../core/waiting';
import { type AllowedLeg, type Driver, MoveRefused } from '../drivers/driver';
import type { Job } from '../jobs/job';
import type { Settings } from '../settings/settings';
import { allowedLeg, type Bounds, checkLegs, UNBOUNDED } from './bounds';
import { checkGeometry, moveRules } from './delta';
import {
  commandsFor,
  longestPiece,
  type MoveRules,
  type MoveStart,
  motorLeg,
  pieces,
  waypoints,
} from './legs';
import { faultOfMove, type MoveFault, trustError } from './move-fault';
import { longestLoggedPiece, withHeights } from './picture-log';
import { unwrapped } from './reconcile';
import { Reversals } from './slack';
import { arrived, distrusted, physical, type Track } from './track';
import type { Tracker } from './tracker';

/** How one move is made. */
export interface MoveOptions {
  /** Halts the move, which then rejects with the signal's reason. */
  signal: AbortSignal;
  /** The correction to use in place of the setting; 0 on an axis is none. */
  backlash?: Position;
  /** The axes whose ends are being searched for, and which have no bounds meanwhile. */
  searching?: readonly Axis[];
}

/** Moves the stage in checked legs; callers must have it to themselves. */
export class Stage {
  /** The last move's target before rounding, from which the next relative one goes on. */
  unroundedTarget: Position = ORIGIN;
  /** The motors are turning on a command that nothing can halt. */
  isUnstoppable = false;
  /** The clock's time when x or y last stopped. */
  sidewaysStillSince = -Infinity;
  private readonly reversals = new Reversals();
  private readonly pictureScans = new Map<Job, string>();
  private stillSince = -Infinity;
  private cancelRelease: (() => void) | undefined;

  constructor(
    readonly tracker: Tracker,
    private readonly settings: Pick<Settings, 'values'>,
    private readonly connection: { clock: Clock; driver: () => Driver },
  ) {}

  get driver(): Driver {
    return this.connection.driver();
  }

  get position(): Position {
    return this.tracker.position;
  }

  /** A cartesian stage has none. */
  get delta(): DeltaShape | undefined {
    return this.tracker.lastTrack?.delta;
  }

  get moveStart(): MoveStart {
    const { tracker, position } = this;
    return { position, travelSinceReversal: this.flipMotors(tracker.track.travelSinceReversal) };
  }

  /** The most steps that one command may have. */
  get longestPiece(): number {
    return longestPiece(this.driver, this.settings.values.maxMoveTime);
  }

  rules({ backlash }: Pick<MoveOptions, 'backlash'> = {}): MoveRules {
    const { delta: shape } = this;
    const delta = shape && { shape, bounds: this.bounds() };
    return moveRules(this.settings.values, { backlash, delta });
  }

  bounds({ searching }: Pick<MoveOptions, 'searching'> = {}): Bounds {
    // A Delta Stage's switches end the travel of a motor, and not of an axis.
    const bounds = this.tracker.bounds(this.delta ? undefined : this.driver.modules.endstops);
    return searching
      ? perAxis((axis) => (searching.includes(axis) ? UNBOUNDED : bounds[axis]))
      : bounds;
  }

  /** Gives the target that shifts the sample itself by a distance, through gears with slack. */
  targetOfShift(shift: Position, options: { slack: Position; backlash?: Position }): Position {
    const { tracker, reversals } = this;
    const rules = this.rules(options);
    const steps = motorLeg(shift, rules);
    const last = perAxis((motor) => rules.backlash[rules.delta ? 'z' : motor] || steps[motor]);
    const { travelSinceReversal: travel } = tracker.track;
    const ahead = reversals.slackAhead(travel, options.slack, this.flipMotors(last));
    return add(add(this.position, shift), tracker.flip(round(toSample(ahead, this.delta))));
  }

  /** Runs a picture scan, or a search for it, in short moves that are each synced before. */
  async loggingMoves<T>(scan: { id: string; job: Job }, work: () => Promise<T>): Promise<T> {
    this.pictureScans.set(scan.job, scan.id);
    try {
      return await work();
    } finally {
      this.pictureScans.delete(scan.job);
    }
  }

  /** Moves to a target; nothing moves unless every leg is within the bounds. */
  async moveTo(target: Position, options: MoveOptions): Promise<void> {
    const what = (): string => `The move to ${formatPosition(target)}`;
    const { tracker, delta } = this;
    checkGeometry(this.driver, delta);
    const rules = this.rules(options);
    const ends = waypoints(this.moveStart, target, rules);
    checkLegs(this.position, ends, { bounds: this.bounds(options), what });
    const check = { what, motorLegTo: (to: Position) => tracker.motorLegTo(to) };
    for (const end of ends) {
      const count = commandsFor(subtract(end, this.position), rules, this.longestPieceTo(end));
      for (const piece of pieces(this.position, end, count)) {
        // The limits may have been narrowed since the move began.
        const leg = allowedLeg(this.position, piece, { ...check, bounds: this.bounds(options) });
        await this.sendLeg(leg, { stop: options.signal, aim: delta && tracker.toPhysical(piece) });
      }
    }
    options.signal.throwIfAborted();
  }

  /**
   * Sends one move, and throws unless it ends as sent or is stopped. It may also end at a switch
   * of the end that homing is `seeking`.
   */
  async sendLeg(
    leg: AllowedLeg,
    options: { stop: AbortSignal; seeking?: 'min' | 'max'; aim?: Position },
  ): Promise<void> {
    const { stop, seeking, aim } = options;
    stop.throwIfAborted();
    const { driver, tracker, position: start } = this;
    const [from, to] = [tracker.track.count, add(tracker.track.count, leg)];
    const scan = this.pictureScan;
    const move = async (before: Track): Promise<{ track: Track; fault?: MoveFault | false }> => {
      // The link may have gone while the move was being recorded.
      const { lost, traits } = driver;
      if (lost.aborted) throw new MoveRefused('NOT_CONNECTED', messageOf(lost.reason));
      const count = unwrapped(await driver.moveBy(leg, stop), to, traits.countRange);
      const found = await faultOfMove(driver, { from, to, count, wasStopped: stop.aborted });
      const track = arrived({ ...before, pending: { to, aim } }, count);
      this.reversals.note(before.travelSinceReversal, track.travelSinceReversal);
      const isSought = seeking !== undefined && found?.code === 'ENDSTOP';
      // Only a min switch renumbers the count.
      if (!found && scan) return { track: withMoveLogged(scan, before, track) };
      if (!found || (isSought && seeking === 'max')) return { track };
      const because = isSought ? 'homing has not finished' : found.because;
      return { track: distrusted(track, because, found.axes), fault: !isSought && found };
    };
    const isSynced = scan !== undefined;
    const { fault } = await this.whileMotorsTurn(() =>
      tracker.changeCount({ to, aim }, move, { isSynced }),
    );
    const { x, y } = subtract(this.position, start);
    if (x !== 0 || y !== 0) this.sidewaysStillSince = this.stillSince;
    if (!fault) return;
    tracker.reportLoss();
    throw trustError(fault);
  }

  /** Gives the clock's time when the stage has been still for `settleTime`, or else `seconds`. */
  settledAt({ seconds = 0 } = {}): number {
    return this.stillSince + (this.settings.values.settleTime ?? seconds) * 1000;
  }

  /** Waits until the stage has settled. */
  async settle(signal: AbortSignal, options: { seconds?: number } = {}): Promise<void> {
    const { clock } = this.connection;
    const left = this.settledAt(options) - clock.now();
    if (left > 0) await sleep(clock, left, signal);
  }

  /** Runs something that turns the motors, and releases them later if that is wanted. */
  async whileMotorsTurn<T>(work: () => Promise<T>, { isUnstoppable = false } = {}): Promise<T> {
    this.cancelRelease?.();
    const { driver, connection } = this;
    this.isUnstoppable = isUnstoppable;
    try {
      return await work();
    } finally {
      this.isUnstoppable = false;
      this.stillSince = connection.clock.now();
      const { releaseAfter } = this.settings.values;
      const release = (): void => void driver.motors?.release().catch(ignore);
      if (releaseAfter !== null) {
        this.cancelRelease = connection.clock.after(releaseAfter * 1000, release);
      }
    }
  }

  close(): Promise<void> {
    this.cancelRelease?.();
    return this.tracker.close();
  }

  // Between the board's directions and those of `motorLeg`, either way.
  private flipMotors(steps: Position): Position {
    if (!this.delta) return this.tracker.flip(steps);
    return this.settings.values.invert.z ? subtract(ORIGIN, steps) : steps;
  }

  // No search is made on a Delta Stage, nor where other clients' moves are in no record.
  private get pictureScan(): string | undefined {
    for (const [job, id] of this.pictureScans) {
      if (job.hasStage && !this.driver.others && !this.delta) return id;
    }
    return undefined;
  }

  private longestPieceTo(end: Position): number {
    if (this.pictureScan === undefined) return this.longestPiece;
    const [leg, isLost] = [subtract(end, this.position), !this.tracker.isTrusted];
    return Math.min(this.longestPiece, longestLoggedPiece(leg, { isLost }));
  }
}

function withMoveLogged(scan: string, before: Track, after: Track): Track {
  if (after.lost.length > 0) return after;
  const heights = [physical(before).z, physical(after).z];
  return { ...after, pictureLog: withHeights(after.pictureLog, scan, heights) };
}
