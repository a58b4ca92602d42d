// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { check } from '../core/check';
import type { Disk, DiskFile } from '../core/disk';
import { messageOf } from '../core/errors';
import type { Host } from '../core/host';
import { AXES, ORIGIN } from '../core/position';
import { usingPath } from '../core/safe-files';
import { allAxes, labelAt, objectOf, objectWith, someAxes } from '../core/schema';
import { VersionedFile } from '../core/versioned-file';
import { ignore, Sequence } from '../core/waiting';
import { fromStoredKeys, toStoredKeys } from './stored-keys';
import { firstTrack, type Track } from './track';

const VERSION = 1;
const REST_MS = 1000;
// The record is overwritten in place, so it always has the same length.
const RECORD_LENGTH = 1024;

const POWER_CUT = 'the computer lost power or restarted while the stage moved';

const INTEGER = { type: 'integer' } as const;
const COUNT = allAxes(INTEGER);
const TEXT = { type: 'string' } as const;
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
  { lostBecause: TEXT, pending: objectOf({ to: COUNT, because: TEXT }) },
);
const SAVED = objectWith({ version: INTEGER, serial: INTEGER, track: TRACK }, { boot: TEXT });

/** What both files hold; the one with the higher `serial` is the later. */
interface Saved {
  serial: number;
  boot?: string;
  /** Under its stored keys. */
  track: object;
}

/**
 * Keeps the track on the disk at the cost of one sync before each spell of motion. `position.json`
 * has it at rest. `last-move.json` is overwritten at each move, and for as long as it is the later
 * of the two it is the in-motion marker: after a power cut, it may be out of date.
 */
export class TrackFile {
  private readonly file: VersionedFile<Saved>;
  private readonly recordPath: string;
  private readonly sequence = new Sequence();
  private readonly boot: string;
  private serial = 0;
  private record: DiskFile | undefined;
  /** It is `stale` during a write that is waited for, and after any that has failed. */
  private state: 'at rest' | 'marked' | 'stale' = 'at rest';
  private cancelRest: (() => void) | undefined;

  constructor(
    private readonly host: Host,
    private readonly folder: string,
  ) {
    this.boot = host.disk.bootId();
    this.recordPath = join(folder, 'last-move.json');
    const format = { version: VERSION, read: readSaved };
    this.file = new VersionedFile(host, join(folder, 'position.json'), format);
  }

  /** Gives the latest track, or `undefined` if this stage has never been seen. */
  async load(): Promise<Track | undefined> {
    const { content: atRest, doubtful } = await this.file.load();
    const record = await this.readRecord();
    const isLater = (record?.content?.serial ?? 0) > (atRest?.serial ?? 0);
    const marker = isLater ? record?.content : undefined;
    const latest = marker ?? atRest;
    this.serial = latest?.serial ?? 0;
    let track = latest && fromStoredKeys<Track>(latest.track);
    if (doubtful || (record && !record.content)) {
      track = { ...(track ?? firstTrack(ORIGIN)), pending: { because: 'its record was damaged' } };
    } else if (track && marker && marker.boot !== this.boot) {
      track = { ...track, pending: { because: track.pending?.because ?? POWER_CUT } };
    }
    // A marker that a crash left behind would cost the trust at the host's next restart.
    if (track) void this.saveOrWarn(track);
    return track;
  }

  /** Records a move before it is sent; only the first from rest waits for a sync. */
  beforeMove(track: Track): Promise<void> {
    this.cancelRest?.();
    return this.sequence.run(async () => {
      if (!this.record) await this.saveAtRest({ ...track, pending: undefined });
      // What renumbers the stage is named in the marker itself, so that a power cut tells of it.
      const sync = this.state !== 'marked' || track.pending?.because !== undefined;
      this.state = 'stale';
      await this.writeRecord(track, { sync });
      this.state = 'marked';
    });
  }

  /** Records a move's end, and clears the marker after a second's rest. */
  afterMove(track: Track): void {
    this.cancelRest?.();
    // If this fails, the next move fails too, or else mends the record.
    this.sequence.run(() => this.writeRecord(track)).catch(() => (this.state = 'stale'));
    this.cancelRest = this.host.clock.after(REST_MS, () => void this.saveOrWarn(track));
  }

  /** Saves the track of a stage at rest, which clears the marker. */
  save(track: Track): Promise<void> {
    this.cancelRest?.();
    return this.sequence.run(() => this.saveAtRest(track));
  }

  /** Saves where no request is there to fail. */
  saveOrWarn(track: Track): Promise<void> {
    return this.save(track).catch((error) => this.host.warn(messageOf(error)));
  }

  /** Opens the record anew at the next move, since its folder has been away. */
  reopen(): void {
    void this.sequence.run(() => this.closeRecord());
  }

  async close(track: Track | undefined): Promise<void> {
    this.cancelRest?.();
    await this.sequence.settled();
    if (track && this.state !== 'at rest') await this.saveOrWarn(track);
    await this.closeRecord();
  }

  private async closeRecord(): Promise<void> {
    await this.record?.close().catch(ignore);
    this.record = undefined;
  }

  private async saveAtRest(track: Track): Promise<void> {
    // First, since a save that fails may still have replaced the file.
    this.state = 'stale';
    this.serial++;
    await this.file.save({ serial: this.serial, track: toStoredKeys(track) });
    this.state = 'at rest';
    this.record ??= await this.guarded(async (disk) => {
      const record = await disk.open(this.recordPath, 'replace');
      await disk.syncFolder(this.folder).catch(async (error: unknown) => {
        await record.close();
        throw error;
      });
      return record;
    });
  }

  private writeRecord(track: Track, { sync = false } = {}): Promise<void> {
    const { serial, boot } = this;
    const saved = { version: VERSION, serial: serial + 1, boot, track: toStoredKeys(track) };
    return this.guarded(async () => {
      await this.record?.write(JSON.stringify(saved).padEnd(RECORD_LENGTH), 0);
      if (sync) await this.record?.sync();
    });
  }

  // An empty record means that no move was sent; one that cannot be read has no content.
  private async readRecord(): Promise<{ content?: Saved } | undefined> {
    const bytes = await this.guarded((disk) => disk.read(this.recordPath));
    if (!bytes?.length) return undefined;
    try {
      return { content: readSaved(JSON.parse(String(bytes))) };
    } catch {
      return {};
    }
  }

  private guarded<T>(work: (disk: Disk) => Promise<T>): Promise<T> {
    return usingPath(this.recordPath, () => work(this.host.disk));
  }
}

function readSaved(content: unknown): Saved {
  return check(SAVED, content, labelAt('the record'));
}
