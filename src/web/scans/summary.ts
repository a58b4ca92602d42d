// SPDX-License-Identifier: Apache-2.0
import { lstat } from 'node:fs/promises';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { ignore } from '../../core/waiting';
import type { Microscope } from '../../microscope/microscope';
import { bytesIn } from '../../results/folder-contents';
import { STITCHED_FOLDER } from '../../results/stitch/images';
import { FLAG, type Point } from '../../scan/point';
import type { ScanRecord } from '../../scan/record';
import type { ScanFolder } from '../../scan/store/folder';
import { Tally } from '../../scan/tally';
import { folderNamed, pathIn } from './find';
import { type Download, stitchedFiles } from './stitched-files';
import { picturesOfTile, thumbnailOf } from './thumbnail';

const MAX_KEPT = 1000;
// Whatever changes in a scan's folder changes one of these.
const WATCHED = ['.', 'scan.json', 'points.csv', STITCHED_FOLDER];

/** What only a look through a scan's whole folder can tell. */
export interface ScanSummary {
  bytes: number;
  /** A small JPEG, as a `data:` address. */
  thumbnail?: string;
  hasTiles: boolean;
  missedRounds: number;
  failedPoints: number;
  /** Its plan asked for focusing, which succeeded at no tile. */
  wasNeverFocused: boolean;
  stitched: Download[];
  /** The path of the JPEG of its first stitched image. */
  preview?: string;
}

/** Sums up a stage's saved scans, each again only when its folder has changed. */
export class ScanSummaries {
  private readonly kept = new LRUCache<string, ScanSummary>({ max: MAX_KEPT });

  constructor(private readonly microscope: Microscope) {}

  /** Gives a scan's summary, or `undefined` if there is no such scan. */
  async of(name: string, signal: AbortSignal): Promise<ScanSummary | undefined> {
    const { microscope, kept } = this;
    const folder = await folderNamed(microscope, name);
    const key = folder && (await versionOf(folder));
    const record = await folder?.readRecord();
    if (!folder || !key || !record) return undefined;
    const make = (): Promise<ScanSummary> => this.summarise(folder, record, signal);
    const summary =
      kept.get(key) ?? (await microscope.scheduler.readsOf('scan summary').run(make, signal));
    kept.set(key, summary);
    return summary;
  }

  private async summarise(
    folder: ScanFolder,
    record: ScanRecord,
    signal: AbortSignal,
  ): Promise<ScanSummary> {
    const { tally, tile, wasFocused } = await readPoints(folder, record, signal);
    const { missed, failed } = record.status === 'running' ? tally.summary : record;
    const { downloads, preview } = await stitchedFiles(folder);
    const pictures = [...(preview ? [preview] : []), ...picturesOfTile(tile, record.optics)];
    return {
      bytes: await bytesIn(folder.path, signal),
      thumbnail: await thumbnailOf(folder, pictures, this.microscope.cameras.imaging),
      hasTiles: tile !== undefined,
      missedRounds: missed?.length ?? 0,
      failedPoints: failed,
      wasNeverFocused: tile !== undefined && wantsFocus(record.plan) && !wasFocused,
      stitched: downloads,
      preview: preview?.file,
    };
  }
}

async function versionOf({ path }: ScanFolder): Promise<string> {
  const stats = await Promise.all(WATCHED.map((name) => lstat(join(path, name)).catch(ignore)));
  return JSON.stringify([path, stats.map((it) => it && [it.mtimeMs, it.size])]);
}

async function readPoints(
  folder: ScanFolder,
  { status, plan }: ScanRecord,
  signal: AbortSignal,
): Promise<{ tally: Tally; tile?: Point; wasFocused: boolean }> {
  const found = { tally: new Tally(), tile: undefined as Point | undefined, wasFocused: false };
  const hasEnded = status !== 'running';
  if (hasEnded && plan.measure !== 'camera') return found;
  if (!(await pathIn(folder, 'points.csv'))) return found;
  try {
    for await (const point of folder.points()) {
      signal.throwIfAborted();
      found.tally.point(point);
      found.wasFocused ||= point.flags?.includes(FLAG.focused) ?? false;
      if (point.tile && !(found.tile && showsSample(found.tile))) found.tile = point;
      const isEnough =
        found.tile && showsSample(found.tile) && (found.wasFocused || !wantsFocus(plan));
      if (hasEnded && isEnough) break;
    }
  } catch {
    // A scan whose points.csv was changed still has a size, and can be downloaded or deleted.
    signal.throwIfAborted();
  }
  return found;
}

function wantsFocus({ focus = 'none' }: ScanRecord['plan']): boolean {
  return focus !== 'none';
}

function showsSample({ flags = [] }: Point): boolean {
  return !flags.some((it) => it === FLAG.empty || it === FLAG.dark || it === FLAG.unreadable);
}
