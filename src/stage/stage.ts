// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../core/clock';
import { messageOf, StageError } from '../core/errors';
import { AXES, type Axis, add, formatPosition, ORIGIN, type Position } from '../core/position';
import { perAxis, samePosition, subtract } from '../core/position';
import { ignore, sleep } from '../core/waiting';
import { type Driver, MoveRefused } from '../drivers/driver';
import type { Settings } from '../settings/settings';
import { type Bounds, checkLegs, UNBOUNDED } from './bounds';
import { isBetween, longestPiece, type MoveRules, pieces, type Runs, waypoints } from './legs';
import { arrived, axesEndingAtZero, doubted, type Track, unwrapped } from './track';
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

/** Moves the stage in checked legs; callers must own it first. */
export class Stage {
  /** The last move's target before rounding, from which the next relative one goes on. */
  aim: Position = ORIGIN;
  private stillSince = -Infinity;
  private cancelRelease: (() => void) | undefined;

  constructor(
    readonly tracker: Tracker,
    private readonly settings: Pick<Settings, 'values'>,
    private readonly link: { clock: Clock; driver: () => Driver },
  ) {}

  get driver(): Driver {
    return this.link.driver();
  }

  get position(): Position {
    return this.tracker.position;
  }

  /** What the next move's legs are worked out from. */
  get start(): { position: Position; runs: Runs } {
    return { position: this.position, runs: this.tracker.flip(this.tracker.track.runs) };
  }

  rules({ backlash }: Pick<MoveOptions, 'backlash'> = {}): MoveRules {
    const { values } = this.settings;
    return { backlash: backlash ?? values.backlash ?? ORIGIN, zTowardSample: values.zTowardSample };
  }

  bounds({ searching }: Pick<MoveOptions, 'searching'> = {}): Bounds {
    const bounds = this.tracker.bounds(this.driver);
    return searching
      ? perAxis((axis) => (searching.includes(axis) ? UNBOUNDED : bounds[axis]))
      : bounds;
  }

  /** Moves to a target; nothing moves unless every leg is within the bounds. */
  async moveTo(target: Position, options: MoveOptions): Promise<void> {
    const { driver } = this;
    const what = (): string => `The move to ${formatPosition(target)}`;
    const ends = waypoints(this.start, target, this.rules(options));
    checkLegs(this.position, ends, { bounds: this.bounds(options), what });
    for (const end of ends) {
      const longest = longestPiece(driver, this.settings.values.maxMoveTime);
      for (const piece of pieces(this.position, end, longest)) {
        options.signal.throwIfAborted();
        // The limits may have been narrowed since the move began.
        checkLegs(this.position, [piece], { bounds: this.bounds(options), what });
        await this.send(driver, piece, options.signal);
      }
    }
    options.signal.throwIfAborted();
  }

  /** Waits until the stage has been still for `settleTime`, or else for `seconds`. */
  async settle(signal: AbortSignal, { seconds = 0 } = {}): Promise<void> {
    const { clock } = this.link;
    const left =
      this.stillSince + (this.settings.values.settleTime ?? seconds) * 1000 - clock.now();
    if (left > 0) await sleep(clock, left, signal);
  }

  /** Runs something that turns the motors, and releases them later if that is wanted. */
  async turning(work: () => Promise<void>): Promise<void> {
    this.cancelRelease?.();
    const { driver, link } = this;
    try {
      await work();
    } finally {
      this.stillSince = link.clock.now();
      const { releaseAfter } = this.settings.values;
      const release = (): void => void driver.motors?.release().catch(ignore);
      if (releaseAfter !== null)
        this.cancelRelease = link.clock.after(releaseAfter * 1000, release);
    }
  }

  close(): Promise<void> {
    this.cancelRelease?.();
    return this.tracker.close();
  }

  private async send(driver: Driver, end: Position, stop: AbortSignal): Promise<void> {
    const leg = this.tracker.flip(subtract(end, this.position));
    const to = add(this.tracker.track.count, leg);
    let failure: StageError | undefined;
    await this.turning(() =>
      this.tracker.during({ to }, async (before) => {
        try {
          // The link may have gone while the marker was being synced.
          if (driver.lost.aborted)
            throw new MoveRefused('NOT_CONNECTED', messageOf(driver.lost.reason));
          const count = unwrapped(await driver.moveBy(leg, stop), to, driver.traits.countRange);
          failure = await faultOf(driver, { from: before.count, to, count, stop });
          return settled(arrived(before, count), failure);
        } catch (error) {
          if (!(error instanceof MoveRefused)) throw error;
          failure = error;
          return before;
        }
      }),
    );
    if (failure) throw failure;
  }
}

class MoveFault extends StageError {
  constructor(
    code: 'ENDSTOP' | 'POSITION_LOST',
    readonly because: string,
    readonly axes: readonly Axis[],
  ) {
    super(
      code,
      `The position is no longer trusted: ${because}. Home the stage, or look at where it is ` +
        'and send the control node "accept-position".',
    );
  }
}

function settled(track: Track, failure: StageError | undefined): Track {
  return failure instanceof MoveFault ? doubted(track, failure.because, failure.axes) : track;
}

// Firmware says "done" also when a switch has cut a move short, so only the count can tell.
async function faultOf(
  driver: Driver,
  { from, to, count, stop }: Record<'from' | 'to' | 'count', Position> & { stop: AbortSignal },
): Promise<MoveFault | undefined> {
  const asSent = samePosition(count, to);
  const suspects = asSent ? axesEndingAtZero(from, to, driver) : AXES;
  if (suspects.length === 0 || (stop.aborted && samePosition(count, from))) return undefined;
  const state = await driver.endstops?.state();
  const hit = suspects.filter((axis) => (state?.[axis] ?? 0) * (to[axis] - from[axis]) > 0);
  if (hit.length > 0) {
    return new MoveFault('ENDSTOP', `an endstop on ${hit.join(' and ')} cut a move short`, hit);
  }
  if (asSent || (stop.aborted && isBetween(count, from, to))) return undefined;
  const counts = `${formatPosition(count)} after a move to ${formatPosition(to)}`;
  return new MoveFault('POSITION_LOST', `the board counted ${counts}`, AXES);
}
