// SPDX-License-Identifier: Apache-2.0

import { randomUUID } from 'node:crypto';
import { micronsPerPixel } from '../../calibration/scale';
import { fieldOf, jsonIn } from '../../core/plain-data';
import { subtract } from '../../core/position';
import { ignore, sleep } from '../../core/waiting';
import type { JobSummary } from '../../jobs/job-summary';
import { EVENT_KINDS } from '../../microscope/events';
import { invoke } from '../../microscope/invoke';
import type { Microscope } from '../../microscope/microscope';
import type { ScanMap } from '../../scan/sinks/map/scan-map';
import { hasGeometry } from '../../settings/built-in/geometry';
import type { Bounds } from '../../stage/bounds';
import { ChangeNotifier } from '../change-notifier';
import type { PanelSettings, ScanUpdate, StatusUpdate } from './protocol';

const MIN_GAP_MS = 100;
const MAX_WAIT_MS = 20_000;
// During one long move, a board reports its position only if it is asked.
const POLL_MS = 400;
const MAX_JOBS = 5;
const SHORT_ACTIONS = ['move', 'control', 'settings', 'query'];

/** What a panel was last sent, and when. */
interface Cursor {
  feed: string;
  changes: number;
  settings: number;
  map?: number;
  points?: number;
  at: number;
}

/** Tells panels what a stage does: each asks again when it is ready, so nothing queues up. */
export class StatusFeed {
  private readonly id = randomUUID();
  /** A notification here answers every panel that waits. */
  readonly changes: ChangeNotifier;
  private settingChanges = 0;
  private movedAt = -Infinity;
  private driver: unknown;
  private ended: StatusUpdate['ended'];

  constructor(private readonly microscope: Microscope) {
    const { events, scanMaps, host } = microscope;
    this.changes = new ChangeNotifier(host.clock);
    scanMaps.onChange(() => this.changes.notify());
    events.on('state', () => {
      // The board's own settings are read at each connection.
      if (microscope.connection.driver !== this.driver) this.settingChanges++;
      this.driver = microscope.connection.driver;
      this.movedAt = host.clock.now();
    });
    events.on('position', () => (this.movedAt = host.clock.now()));
    events.on('setting', () => this.settingChanges++);
    events.on('job', (job) => {
      const hasEnded = job.status !== 'pending' && job.status !== 'running';
      if (hasEnded && !SHORT_ACTIONS.includes(job.action)) this.ended = withoutLog(job);
    });
    for (const kind of EVENT_KINDS) events.on(kind, () => this.changes.notify());
  }

  /** Gives an update at a change or `withinMs`, and never more than ten times a second. */
  async after(
    text: string | null,
    signal: AbortSignal,
    withinMs = Infinity,
  ): Promise<StatusUpdate> {
    const { host, stage, state, scheduler } = this.microscope;
    const seen = this.readCursor(text);
    if (seen) {
      const isBusy = state === 'busy' || scheduler.owner?.pausing;
      const ms = Math.min(isBusy ? POLL_MS : MAX_WAIT_MS, withinMs);
      if (seen.changes === this.changes.count) await this.changes.next({ ms, signal });
      const early = Math.min(seen.at + MIN_GAP_MS - host.clock.now(), MIN_GAP_MS);
      if (early > 0) await sleep(host.clock, early, signal);
    }
    const map = locatedMap(this.microscope);
    const outline = map?.serial === seen?.map ? undefined : await map?.outline();
    const isLongMove = stage.tracker.isMoving && host.clock.now() - this.movedAt >= POLL_MS;
    const position = isLongMove
      ? await invoke(this.microscope, 'position', { closed: signal }).result.catch(ignore)
      : undefined;
    const update = this.update(seen, map);
    if (position && stage.tracker.isMoving) update.status.position = position;
    if (update.scan) update.scan.outline = outline;
    return update;
  }

  private update(seen: Cursor | undefined, map: ScanMap | undefined): StatusUpdate {
    const { microscope, ended } = this;
    const { status, scheduler, stage, host, cameras } = microscope;
    const cursor: Cursor = {
      feed: this.id,
      changes: this.changes.count,
      settings: this.settingChanges,
      map: map?.serial,
      points: map?.count,
      at: host.clock.now(),
    };
    const isLost = status.position !== null && !status.positionTrusted;
    const known = map?.serial === seen?.map ? Number(seen?.points) : 0;
    const jobs = scheduler.jobs.filter((job, index) => job.hasStage || index < MAX_JOBS);
    return {
      cursor: JSON.stringify(cursor),
      now: cursor.at,
      status,
      lostBecause: isLost ? stage.tracker.lostBecause : undefined,
      missingFolder: microscope.storage.missing,
      travel: connectedBounds(microscope),
      cameras: cameras.names.map(({ id, name }) => ({ id, name: name ?? 'camera' })),
      jobs: jobs.slice(0, 2 * MAX_JOBS).map((job) => ({
        ...withoutLog(job.summary),
        canPause: microscope.scanJobs.of(job) !== undefined,
        hasStage: job.hasStage,
        sites: microscope.scanJobs.of(job)?.editor?.sites,
      })),
      ended,
      settings: seen?.settings === cursor.settings ? undefined : panelSettings(microscope),
      scan: map && this.scanUpdate(map, known),
    };
  }

  private scanUpdate(map: ScanMap, known: number): ScanUpdate {
    const { record, folder, count, serial } = map;
    const { name, total, startedAt, mark, start } = record;
    const shift = subtract(this.microscope.stage.tracker.toUser(mark.physical), start);
    const cells = map.cellsAfter(known);
    return { key: `${this.id}/${serial}`, name, folder, startedAt, count, total, shift, cells };
  }

  // A cursor of another feed, from before a deploy, is ignored.
  private readCursor(text: string | null): Cursor | undefined {
    const cursor = jsonIn(text ?? '');
    return fieldOf(cursor, 'feed') === this.id ? (cursor as Cursor) : undefined;
  }
}

/** Gives where a connected stage may go. */
export function connectedBounds({ connection, stage }: Microscope): Bounds | undefined {
  return connection.driver && stage.bounds();
}

function withoutLog(job: JobSummary): Omit<JobSummary, 'log'> {
  const { id, action, status, paused, pausing, progress, error } = job;
  return { id, action, status, paused, pausing, progress, error };
}

function panelSettings({ settings, connection }: Microscope): PanelSettings {
  const { places, stepSize, cameraMapping, limits, zTowardSample, illumination } = settings.values;
  return {
    places,
    stepSize,
    cameraMapping,
    limits,
    zTowardSample,
    geometry: hasGeometry(settings.declarations) ? settings.values.geometry : undefined,
    lamp: typeof illumination === 'number' ? illumination : illumination?.cc,
    lampOnLevel: connection.driver?.lamp?.onLevel,
    micronsAcross: micronsPerPixel(settings.values, 1),
  };
}

function locatedMap({ scanMaps: { latest }, stage }: Microscope): ScanMap | undefined {
  return latest && stage.tracker.canLocate(latest.record.mark) ? latest : undefined;
}
