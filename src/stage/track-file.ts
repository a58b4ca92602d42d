// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { check } from '../core/check';
import type { Disk, DiskFile } from '../core/disk';
import { messageOf } from '../core/errors';
import type { Host } from '../core/host';
import { AXES, ORIGIN } from '../core/position';
import { usingPath } from '../core/safe-files';
import {
  allAxes,
  INTEGER,
  labelAt,
  NUMBER,
  objectOf,
  objectWith,
  someAxes,
  TEXT,
} from '../core/schema';
import { VersionedFile } from '../core/versioned-file';
import { ignore, Sequence } from '../core/waiting';
import { fromStoredKeys, toStoredKeys } from './stored-keys';
import { firstTrack, type Track } from './track';

const VERSION = 1;
const REST_MS = 1000;
// `last-move.json` is overwritten in place, so it always has the same length.
const LAST_MOVE_LENGTH = 2048;

const POWER_CUT = 'the computer lost power or restarted while the stage moved';

const COUNT = allAxes(INTEGER);
const FLAG = { type: 'boolean' } as const;
const PICTURE_LOG = objectWith(
  {
    scan: TEXT,
    heights: { type: 'array', items: INTEGER },
    approaches: { type: 'array', items: objectWith({ index: INTEGER, x: INTEGER, y: INTEGER }) },
  },
  { wasZFound: FLAG },
);
const TRACK = objectWith(
  {
    count: COUNT,
    drift: COUNT,
    origin: COUNT,
    frame: TEXT,
    anchor: COUNT,
    runs: COUNT,
    lost: { type: 'array', items: { enum: AXES } },
    doubts: INTEGER,
    switches: objectWith({ min: someAxes(INTEGER), max: someAxes(INTEGER) }),
  },
  {
    lostBecause: TEXT,
    uncertainty: objectWith({ from: COUNT, to: COUNT, isStraight: FLAG }),
    pending: objectOf({ to: COUNT, aim: COUNT, because: TEXT, towards: COUNT }),
    pictureLog: PICTURE_LOG,
    delta: objectWith({ h: NUMBER, a: NUMBER, b: NUMBER, angle: NUMBER }),
    aim: COUNT,
  },
);
const SAVED = objectWith(
  { version: INTEGER, serial: INTEGER, track: TRACK },
  { boot: TEXT, isLast: FLAG },
);

/** What both files hold; the one with the higher `serial` is the later. */
interface Saved {
  serial: number;
  boot?: string;
  /** No later move is sent before its own record is synced. */
  isLast?: boolean;
  /** Under its stored keys. */
  track: object;
}

/**
 * Keeps the track on the disk, with one sync each time that the stage starts from rest.
 * `position.json` has it at rest. `last-move.json` is overwritten at each move, and while it is the
 * later of the two the stage counts as moving: after a power cut, that file may be out of date.
 * A picture scan has each of its moves synced, so that a search knows where to look.
 */
export class TrackFile {
  private readonly file: VersionedFile<Saved>;
  private readonly lastMovePath: string;
  private readonly sequence = new Sequence();
  private readonly boot: string;
  private serial = 0;
  private lastMove: DiskFile | undefined;
  /** It is `stale` during a write that is waited for, and after any that has failed. */
  private state: 'at rest' | 'moving' | 'stale' = 'at rest';
  private isEachMoveSynced = false;
  private cancelRest: (() => void) | undefined;

  constructor(
    private readonly host: Host,
    private readonly folder: string,
  ) {
    this.boot = host.disk.bootId();
    this.lastMovePath = join(folder, 'last-move.json');
    const format = { version: VERSION, read: readSaved };
    this.file = new VersionedFile(host, join(folder, 'position.json'), format);
  }

  /** Gives the latest track, or `undefined` if this stage has never been seen. */
  async load(): Promise<Track | undefined> {
    const { content: atRest, mayBeStale } = await this.file.load();
    const lastMove = await this.readLastMove();
    const isLater = (lastMove?.content?.serial ?? 0) > (atRest?.serial ?? 0);
    const inMotion = isLater ? lastMove?.content : undefined;
    const latest = inMotion ?? atRest;
    this.serial = latest?.serial ?? 0;
    let track = latest && fromStoredKeys<Track>(latest.track);
    if (mayBeStale || (lastMove && !lastMove.content)) {
      track = { ...(track ?? firstTrack(ORIGIN)), pending: { because: 'its record was damaged' } };
    } else if (track && inMotion && inMotion.boot !== this.boot) {
      const { because, to = track.count } = track.pending ?? {};
      const towards = inMotion.isLast && because === undefined ? to : undefined;
      track = { ...track, pending: { because: because ?? POWER_CUT, towards } };
    }
    // Otherwise a stage that a crash left as moving would be untrusted after the host's restart.
    if (track) void this.saveOrWarn(track);
    return track;
  }

  /** Records a move before it is sent; the first from rest always waits for a sync. */
  beforeMove(track: Track, { isSynced = false } = {}): Promise<void> {
    this.cancelRest?.();
    return this.sequence.run(async () => {
      if (!this.lastMove) await this.saveAtRest({ ...track, pending: undefined });
      // A zero or a homing is always synced, so that it is known of after a power cut.
      const isRenumbered = track.pending?.because !== undefined;
      const sync = this.state !== 'moving' || isRenumbered || isSynced || this.isEachMoveSynced;
      this.isEachMoveSynced = isSynced;
      this.state = 'stale';
      await this.writeLastMove(track, { sync });
      this.state = 'moving';
    });
  }

  /** Records a move's end, and saves the track as at rest a second later. */
  afterMove(track: Track): void {
    this.cancelRest?.();
    // If this fails, the next move fails too, or else mends the file.
    this.sequence.run(() => this.writeLastMove(track)).catch(() => (this.state = 'stale'));
    this.restLater(track);
  }

  /** Syncs the track of a stage that stands between two moves. */
  async betweenMoves(track: Track): Promise<void> {
    this.cancelRest?.();
    if (this.state !== 'at rest') this.restLater(track);
    await this.sequence.run(async () => {
      if (this.state !== 'moving' || !this.lastMove) return this.saveAtRest(track);
      this.state = 'stale';
      await this.writeLastMove(track, { sync: true });
      this.state = 'moving';
    });
  }

  /** Saves the track of a stage at rest. */
  save(track: Track): Promise<void> {
    this.cancelRest?.();
    return this.sequence.run(() => this.saveAtRest(track));
  }

  /** Saves, and only warns of a failure, for when there is no request to fail. */
  saveOrWarn(track: Track): Promise<void> {
    return this.save(track).catch((error) => this.host.warn(messageOf(error)));
  }

  /** Opens `last-move.json` anew at the next move, since its folder has been away. */
  reopen(): void {
    void this.sequence.run(() => this.closeLastMove());
  }

  async close(track: Track | undefined): Promise<void> {
    this.cancelRest?.();
    await this.sequence.settled();
    if (track && this.state !== 'at rest') await this.saveOrWarn(track);
    await this.closeLastMove();
  }

  private restLater(track: Track): void {
    this.cancelRest = this.host.clock.after(REST_MS, () => void this.saveOrWarn(track));
  }

  private async closeLastMove(): Promise<void> {
    await this.lastMove?.close().catch(ignore);
    this.lastMove = undefined;
  }

  private async saveAtRest(track: Track): Promise<void> {
    // First, since a save that fails may still have replaced the file.
    this.state = 'stale';
    this.serial++;
    await this.file.save({ serial: this.serial, track: toStoredKeys(track) });
    this.state = 'at rest';
    this.lastMove ??= await this.usingLastMove(async (disk) => {
      const lastMove = await disk.open(this.lastMovePath, 'replace');
      await disk.syncFolder(this.folder).catch(async (error: unknown) => {
        await lastMove.close();
        throw error;
      });
      return lastMove;
    });
  }

  private writeLastMove(track: Track, { sync = false } = {}): Promise<void> {
    const { serial, boot } = this;
    const isLast = this.isEachMoveSynced || undefined;
    const saved = {
      version: VERSION,
      serial: serial + 1,
      boot,
      isLast,
      track: toStoredKeys(track),
    };
    return this.usingLastMove(async () => {
      await this.lastMove?.write(JSON.stringify(saved).padEnd(LAST_MOVE_LENGTH), 0);
      if (sync) await this.lastMove?.sync();
    });
  }

  // An empty file means that no move was sent; one that cannot be read has no content.
  private async readLastMove(): Promise<{ content?: Saved } | undefined> {
    const bytes = await this.usingLastMove((disk) => disk.read(this.lastMovePath));
    if (!bytes?.length) return undefined;
    try {
      return { content: readSaved(JSON.parse(String(bytes))) };
    } catch {
      return {};
    }
  }

  private usingLastMove<T>(work: (disk: Disk) => Promise<T>): Promise<T> {
    return usingPath(this.lastMovePath, () => work(this.host.disk));
  }
}

function readSaved(content: unknown): Saved {
  return check(SAVED, content, labelAt('the record'));
}
