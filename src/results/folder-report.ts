// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { realClock } from '../core/clock';
import { ignore } from '../core/waiting';
import { loadSharp, toJpeg } from '../imaging/codec';
import type { Imaging } from '../imaging/imaging';
import type { Pixels, Size } from '../imaging/pixels';
import type { Optics, ScanRecord } from '../scan/record';
import type { ScanFolder } from '../scan/store/folder';
import { thumbnailPath } from '../scan/store/tile-names';
import { Tally } from '../scan/tally';
import { renderReport } from './report/report';
import type { Pictures } from './report/types';
import { STITCHED_FOLDER } from './stitch/images';
import { viewerData } from './viewer/viewer-data';

/** The name of the report in a scan's folder. */
export const REPORT_FILE = 'report.html';

// Whoever stops a scan or deploys is waiting, and should not wait for a whole slide's mosaic.
const MAX_MS_AFTER_STOP = 4000;

/** What a report's pictures are drawn with. */
export interface ReportTools {
  imaging: Pick<Imaging, 'shrink'>;
  /** Soon after it aborts, the pictures that are left are not read. */
  stop: AbortSignal;
  /** How long pictures may be read for; the viewer loads those that are left by itself. */
  maxMs?: number;
}

/** Makes a scan's report from its folder, with a record that is up to date. */
export async function reportOf(
  folder: ScanFolder,
  record: ScanRecord,
  tools: ReportTools,
): Promise<string> {
  const { plan, optics } = record;
  const measure = plan.wait ? 'flow' : (plan.measure ?? 'none');
  const pictures = optics && (await picturesIn(folder, { ...record, optics }, tools));
  return renderReport({ ...record, measure, pictures }, () => folder.points());
}

/** Brings a record up to date from the points, since it is saved only when a scan ends. */
export async function recordSoFar(folder: ScanFolder, record: ScanRecord): Promise<ScanRecord> {
  if (record.status !== 'running') return record;
  const tally = new Tally();
  for await (const point of folder.points()) tally.point(point);
  const { count, failed, best, missed, late } = tally.summary;
  return { ...record, count, failed, best, missed, late, seconds: tally.last?.elapsed ?? 0 };
}

async function picturesIn(
  folder: ScanFolder,
  record: ScanRecord & { optics: Optics },
  { imaging, stop, maxMs = Infinity }: ReportTools,
): Promise<Pictures> {
  // Or the report would blame the tiles.
  loadSharp();
  const viewer = await viewerData(folder, record);
  let deadline: number | undefined;
  const read = async (file: string, size: Size): Promise<Pixels | undefined> => {
    const bytes = await folder.read(file);
    const format = file.endsWith('.png') ? 'png' : 'jpeg';
    return bytes && imaging.shrink({ bytes, format }, size);
  };
  return {
    ...record.optics,
    middleSlice: viewer.layout.middleSlice,
    viewer,
    load: async ({ index, tile }, size) => {
      deadline ??= realClock.now() + maxMs;
      if (stop.aborted) deadline = Math.min(deadline, realClock.now() + MAX_MS_AFTER_STOP);
      if (tile === undefined || realClock.now() > deadline) return undefined;
      const small = await read(thumbnailPath(index), size).catch(ignore);
      return small ?? (await read(tile, size).catch(ignore)) ?? undefined;
    },
    loadPreview: async ({ preview }, size) =>
      (await read(join(STITCHED_FOLDER, preview), size).catch(ignore)) ?? undefined,
    jpeg: (pixels) => toJpeg(pixels),
  };
}
