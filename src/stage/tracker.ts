// SPDX-License-Identifier: Apache-2.0
import { isDeepStrictEqual } from 'node:util';
import { StageError } from '../core/errors';
import { toMotors } from '../core/kinematics';
import { AXES, add, type Position, samePosition, subtract } from '../core/position';
import { type Deferred, deferred } from '../core/waiting';
import { type Driver, type Modules, MoveRefused } from '../drivers/driver';
import { deltaOf } from '../settings/built-in/geometry';
import type { Settings } from '../settings/settings';
import { type Bounds, boundsOf } from './bounds';
import type { Mark } from './mark';
import { trustError } from './move-fault';
import { withApproach, withHeights } from './picture-log';
import { END_NOT_SEEN, isBlank, reconciled, unwrapped } from './reconcile';
import { firstTrack, inGeometry, motorsOf, type Pending, physical, type Track } from './track';
import type { TrackFile } from './track-file';

/** The listeners to the position and to the trust in it. */
export interface TrackListeners {
  /** The position, or the trust in it, may have changed. */
  onChange: () => void;
  onLost: (error: StageError) => void;
}

const FORWARDS = { x: 1, y: 1, z: 1 };

/** Knows where the stage is in the user's coordinates, and whether that can be trusted. */
export class Tracker {
  private known: Track | undefined;
  private isLoaded = false;
  /** The last move had a part in z, and no picture has followed it. */
  private hasZMoved = false;
  private motion: Deferred<void> | undefined;

  constructor(
    private readonly file: TrackFile,
    private readonly settings: Pick<Settings, 'values' | 'declarations'>,
    private readonly listeners: TrackListeners,
  ) {}

  get track(): Track {
    if (this.known) return this.known;
    throw new StageError('NOT_CONNECTED', 'The stage has not been seen yet. Check its port.');
  }

  /** The track, if this stage has ever been seen. */
  get lastTrack(): Track | undefined {
    return this.known;
  }

  get position(): Position {
    return this.toUser(physical(this.track));
  }

  get isMoving(): boolean {
    return this.motion !== undefined;
  }

  get isTrusted(): boolean {
    return this.known?.lost.length === 0 && (this.isMoving || !this.known.pending);
  }

  /** Why the position cannot be trusted, if it cannot. */
  get lostBecause(): string {
    const unseen = this.isMoving ? undefined : this.known?.pending?.because;
    return unseen ?? this.known?.lostBecause ?? END_NOT_SEEN;
  }

  /** Turns a distance in the board's directions into the user's, or the other way. */
  flip({ x, y, z }: Position): Position {
    const { invert } = this.settings.values;
    return { x: invert.x ? 0 - x : x, y: invert.y ? 0 - y : y, z: invert.z ? 0 - z : z };
  }

  toUser(physicalPosition: Position): Position {
    return this.flip(subtract(physicalPosition, this.track.origin));
  }

  toPhysical(position: Position): Position {
    return add(this.flip(position), this.track.origin);
  }

  /** Gives the steps, in the board's directions, that take the motors to a position. */
  motorLegTo(position: Position): Position {
    const { track } = this;
    return subtract(toMotors(this.toPhysical(position), track.delta), motorsOf(track));
  }

  bounds(endstops: Modules['endstops']): Bounds {
    const { anchor, switches } = this.track;
    const homed = AXES.filter((a) => [switches.min[a], switches.max[a]].includes(anchor[a]));
    const stage = { anchor: this.toUser(anchor), homed, endstops };
    return boundsOf(this.settings.values, stage);
  }

  /** Throws `POSITION_LOST`, and says what to do, unless the position is trusted. */
  requireTrust(): void {
    if (!this.isTrusted) throw this.lostError();
  }

  mark(): Mark {
    const { coordinatesId, trustEpoch } = this.track;
    const mark = { physical: physical(this.track), coordinatesId, directions: this.flip(FORWARDS) };
    return this.isTrusted ? mark : { ...mark, trustEpoch };
  }

  /** Tells whether a mark can still be found, now or once the position is trusted again. */
  canLocate(mark: Mark): boolean {
    const { coordinatesId, trustEpoch } = this.track;
    if (mark.trustEpoch !== undefined && mark.trustEpoch !== trustEpoch) return false;
    return (
      mark.coordinatesId === coordinatesId && samePosition(mark.directions, this.flip(FORWARDS))
    );
  }

  /** Gives a mark in current stage coordinates, or throws `POSITION_LOST` if it cannot. */
  locate(mark: Mark): Position {
    if (mark.trustEpoch === undefined) this.requireTrust();
    if (this.canLocate(mark)) return this.toUser(mark.physical);
    throw new StageError(
      'POSITION_LOST',
      'The place where this began cannot be found again: since then an axis was inverted or ' +
        'first homed, or a lost position was zeroed or changed. Start it anew.',
    );
  }

  /** Loads the record once, and waits for a move on an earlier connection to end. */
  async load(): Promise<void> {
    await this.motion?.promise;
    if (this.isLoaded) return;
    this.known = await this.file.load();
    this.isLoaded = true;
  }

  /** Reads the count of a board at rest, and decides whether it can be trusted. */
  async check(driver: Driver): Promise<void> {
    const before = this.known;
    const reading = await driver.position();
    const isNews = before && (before.pending || !samePosition(reading, before.count));
    const wasReset = isBlank(reading) && !(isNews && (await driver.others?.movedToZero()));
    // A move that began meanwhile reads the count itself.
    if (this.known !== before || this.isMoving) return;
    const track = before
      ? reconciled(before, { reading, wasReset }, driver)
      : firstTrack(reading, deltaOf(this.settings));
    if (track === before) return;
    this.set(track);
    if (track.trustEpoch > (before?.trustEpoch ?? 0)) this.reportLoss();
    await this.file.saveOrWarn(track);
  }

  /** Gives the position now; while the board cannot answer, that is the last one known. */
  async read(driver: Driver): Promise<Position> {
    const before = this.track;
    if (!this.isMoving) await this.check(driver);
    else if (!driver.traits.deafWhileMoving && before.pending?.to) {
      const count = unwrapped(await driver.position(), before.count, driver.traits.countRange);
      if (this.known === before) return this.toUser(physical({ ...before, count }));
    }
    return this.position;
  }

  /**
   * Runs something that changes the count, so that a crash at any moment leaves a record of it.
   * If `work` fails, unless as `MoveRefused`, its end was not seen, and the next reading decides.
   */
  async changeCount<Result extends { track: Track }>(
    pending: Pending,
    work: (track: Track) => Promise<Result>,
    options: { isSynced?: boolean } = {},
  ): Promise<Result> {
    const before = this.track;
    this.motion = deferred();
    try {
      const underWay = { ...before, pending };
      await this.file.beforeMove(underWay, options);
      this.known = underWay;
      this.hasZMoved = pending.to?.z !== before.count.z;
      const result = await work(before);
      this.finishMove(result.track);
      return result;
    } catch (error) {
      if (error instanceof MoveRefused) this.finishMove(before);
      throw error;
    } finally {
      this.motion.resolve();
      this.motion = undefined;
      this.listeners.onChange();
    }
  }

  /** Replaces the track, once the new one is safe on the disk. */
  async replace(track: Track): Promise<void> {
    await this.file.save(track);
    this.set(track);
  }

  /** Takes the geometry of the settings, and tells whether it was another. */
  async followGeometry(): Promise<boolean> {
    const delta = deltaOf(this.settings);
    if (!this.known || isDeepStrictEqual(this.known.delta, delta)) return false;
    await this.replace(inGeometry(this.known, delta));
    return true;
  }

  /** Records that a scan is about to take a picture here, and how the gears stand for it. */
  async logPicture(scan: string, index: number): Promise<void> {
    const { track } = this;
    if (!this.isTrusted) return;
    const log = withHeights(track.pictureLog, scan, [physical(track).z]);
    const pictureLog = withApproach(log, index, track.travelSinceReversal);
    this.known = { ...track, pictureLog };
    // An exposure takes long, and a search that knows z to have arrived needs no focus sweep.
    if (pictureLog === log && !this.hasZMoved) return;
    this.hasZMoved = false;
    await this.file.betweenMoves(this.known);
  }

  /** Writes the record anew, since its folder has been away. */
  saveAgain(): void {
    this.file.reopen();
    if (this.known && !this.isMoving) void this.file.saveOrWarn(this.known);
  }

  close(): Promise<void> {
    return this.file.close(this.known);
  }

  /** Tells that the trust has just been lost, also when it was lost already. */
  reportLoss(): void {
    this.listeners.onLost(this.lostError());
  }

  lostError(): StageError {
    return trustError({ code: 'POSITION_LOST', because: this.lostBecause });
  }

  private finishMove(track: Track): void {
    this.file.afterMove(track);
    this.known = track;
  }

  private set(track: Track): void {
    this.known = track;
    this.listeners.onChange();
  }
}
