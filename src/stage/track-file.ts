// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { check } from '../core/check';
import type { DiskFile } from '../core/disk';
import { messageOf } from '../core/errors';
import type { Host } from '../core/host';
import { fileStamp } from '../core/ids';
import { AXES, ORIGIN } from '../core/position';
import { makeFolderSafely, storageError } from '../core/safe-files';
import { allAxes, objectOf, originAt, someAxes } from '../core/schema';
import { VersionedFile } from '../core/versioned-file';
import { ignore, Sequence } from '../core/waiting';
import { firstTrack, type Track } from './track';

const VERSION = 1;
const REST_MS = 1000;
// The record is overwritten in place, so it always has the same length.
const RECORD_LENGTH = 1024;

const POWER_CUT = 'the computer lost power or restarted while the stage moved';

const INTEGER = { type: 'integer' } as const;
const COUNT = allAxes(INTEGER);
const TRACK = objectOf(
  {
    count: COUNT,
    drift: COUNT,
    origin: COUNT,
    frame: { type: 'string' },
    anchor: COUNT,
    runs: COUNT,
    lost: { type: 'array', items: { enum: AXES } },
    lostBecause: { type: 'string' },
    doubts: INTEGER,
    switches: objectOf({ min: someAxes(INTEGER), max: someAxes(INTEGER) }, ['min', 'max']),
    pending: objectOf({ to: COUNT, because: { type: 'string' } }),
  },
  ['count', 'drift', 'origin', 'frame', 'anchor', 'runs', 'lost', 'doubts', 'switches'],
);
const MARKER = objectOf({ boot: { type: 'string' }, id: { type: 'string' } }, ['boot', 'id']);

interface Saved {
  track: Track;
  /** The in-motion marker: while it stands, `last-move.json` is newer, unless power was lost. */
  moving?: { boot: string; id: string };
}

/** Keeps the track on the disk at the cost of one sync for each spell of motion. */
export class TrackFile {
  private readonly file: VersionedFile<Saved>;
  private readonly recordPath: string;
  private readonly sequence = new Sequence();
  private spell: { id: string; record: DiskFile } | undefined;
  private cancelRest: (() => void) | undefined;

  constructor(
    private readonly host: Host,
    private readonly folder: string,
  ) {
    this.recordPath = join(folder, 'last-move.json');
    this.file = new VersionedFile(host, join(folder, 'position.json'), {
      version: VERSION,
      read: ({ track, moving }) => ({
        track: check(TRACK, track, originAt('track')),
        moving: moving === undefined ? undefined : check(MARKER, moving, originAt('moving')),
      }),
    });
  }

  /** Gives the latest track, or `undefined` if this stage has never been seen. */
  async load(): Promise<Track | undefined> {
    const { content, doubtful } = await this.file.load();
    if (doubtful) {
      const pending = { because: 'its record was damaged' };
      return { ...(content?.track ?? firstTrack(ORIGIN)), pending };
    }
    if (!content?.moving) return content?.track;
    const latest = (await this.readRecord(content.moving.id)) ?? content.track;
    const pending = { because: latest.pending?.because ?? POWER_CUT };
    const track = content.moving.boot === this.host.disk.bootId() ? latest : { ...latest, pending };
    // A marker that a crash left behind would cost the trust at the host's next restart.
    await this.saveOrWarn(track);
    return track;
  }

  /** Records a move that is about to be sent, first syncing the marker if the stage was at rest. */
  beforeMove(track: Track): Promise<void> {
    this.cancelRest?.();
    return this.sequence.run(async () => {
      // What renumbers the stage is named in the marker itself, so that a power cut tells of it.
      const isNamed = track.pending?.because !== undefined;
      if (isNamed) await this.endSpell();
      this.spell ??= await this.beginSpell(isNamed ? track : { ...track, pending: undefined });
      await this.writeRecord(track);
    });
  }

  /** Records a move's end without waiting, and clears the marker after a second's rest. */
  afterMove(track: Track): void {
    this.sequence.run(() => this.writeRecord(track)).catch(ignore);
    this.cancelRest?.();
    this.cancelRest = this.host.clock.after(REST_MS, () => void this.saveOrWarn(track));
  }

  /** Saves the track of a stage at rest, and clears the marker. */
  save(track: Track): Promise<void> {
    this.cancelRest?.();
    return this.sequence.run(async () => {
      // So that a failed save leaves the record newest, as the marker promises.
      await this.writeRecord(track).catch(ignore);
      await this.file.save({ track });
      await this.endSpell();
    });
  }

  /** Saves where no request is there to fail. */
  saveOrWarn(track: Track): Promise<void> {
    return this.save(track).catch((error) => this.host.warn(messageOf(error)));
  }

  async close(track: Track | undefined): Promise<void> {
    this.cancelRest?.();
    await this.sequence.settled();
    if (track && this.spell) await this.saveOrWarn(track);
    await this.endSpell();
  }

  private async beginSpell(track: Track): Promise<NonNullable<TrackFile['spell']>> {
    const { disk, clock } = this.host;
    const id = fileStamp(clock);
    await makeFolderSafely(disk, this.folder);
    await this.file.save({ track, moving: { boot: disk.bootId(), id } }, { updateCopy: false });
    const record = await disk.open(this.recordPath, 'replace').catch((error) => {
      throw storageError(this.recordPath, error);
    });
    return { id, record };
  }

  private async endSpell(): Promise<void> {
    await this.spell?.record.close().catch(ignore);
    this.spell = undefined;
  }

  private async writeRecord(track: Track): Promise<void> {
    if (!this.spell) return;
    const text = JSON.stringify({ version: VERSION, marker: this.spell.id, track });
    await this.spell.record.write(text.padEnd(RECORD_LENGTH), 0).catch((error) => {
      throw storageError(this.recordPath, error);
    });
  }

  // A record of another marker, or none, means that no move was sent under this one.
  private async readRecord(markerId: string): Promise<Track | undefined> {
    const bytes = await this.host.disk.read(this.recordPath).catch((error) => {
      throw storageError(this.recordPath, error);
    });
    try {
      const { marker, track } = JSON.parse(String(bytes)) as Record<string, unknown>;
      return marker === markerId ? check(TRACK, track, originAt('track')) : undefined;
    } catch {
      return undefined;
    }
  }
}
