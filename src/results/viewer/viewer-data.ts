// SPDX-License-Identifier: Apache-2.0
import { join, posix } from 'node:path';
import { micronsPerPixel, stepsAcross } from '../../calibration/scale';
import { Pacer } from '../../core/pacer';
import { ignore } from '../../core/waiting';
import { type Layout, tilesPerSite } from '../../scan/plan/layout';
import { nearestOn, sizeOf } from '../../scan/plan/offsets';
import type { Optics, ScanRecord } from '../../scan/record';
import type { ScanFolder } from '../../scan/store/folder';
import { thumbnailSize } from '../../scan/store/tile-names';
import type { PixelSize } from '../report/scale-bar';
import { STITCHED_FOLDER, stitchedImages, stitchedSeries } from '../stitch/images';
import type { StitchedFiles, ViewerData, ViewerImage, ViewerLayout } from './protocol';
import { listTiles } from './tile-list';

// About 5 MB of a report. One that is served asks for the rest.
const MAX_TILES = 50_000;
const CORNER = /^([^#;\n][^;\n]*);[^;\n]*;\s*\(([^,\n]+),([^,)\n]+)/gm;

/** Reads all that a report's viewer needs, where there is no server to ask. */
export async function viewerData(
  folder: ScanFolder,
  record: ScanRecord & { optics: Optics },
): Promise<ViewerData> {
  const stitched = await readStitched(folder);
  let corners = 0;
  for (const image of stitched.images) {
    corners += image.tiles;
    if (corners <= MAX_TILES) image.corners = await cornersOf(folder, image);
  }
  return {
    version: 1,
    layout: viewerLayout(await folder.readLayout(), record),
    isRunning: record.status === 'running',
    total: record.total,
    list: await listTiles(folder, { after: 0, max: MAX_TILES }),
    stitched,
  };
}

/** Reads the descriptions of a scan's stitched images and series. */
export async function readStitched(folder: ScanFolder): Promise<StitchedFiles> {
  const stitched: StitchedFiles = { folder: STITCHED_FOLDER, images: [], series: [] };
  for await (const image of stitchedImages(folder)) stitched.images.push(image);
  for await (const series of stitchedSeries(folder)) stitched.series.push(series);
  return stitched;
}

async function cornersOf(folder: ScanFolder, image: ViewerImage): Promise<ViewerImage['corners']> {
  const text = await folder.read(join(STITCHED_FOLDER, image.positions)).catch(ignore);
  const corners: ViewerImage['corners'] = [];
  const pacer = new Pacer();
  for (const [, name = '', x, y] of String(text ?? '').matchAll(CORNER)) {
    corners.push([posix.basename(name.trim()), Number(x), Number(y)]);
    if (pacer.due()) await pacer.pause();
  }
  return corners;
}

function viewerLayout(layout: Layout, record: ScanRecord & { optics: Optics }): ViewerLayout {
  const { width, height, geometry } = record.optics;
  const grid = { x: layout.x, y: layout.y, followsSample: layout.follow !== undefined };
  return {
    tile: { width, height },
    thumbnailWidth: thumbnailSize(record.optics)?.width,
    geometry,
    pixelSize: pixelSizeOf(record),
    grid: tilesPerSite(layout) > 1 ? grid : undefined,
    slices: sizeOf(layout.z),
    middleSlice: nearestOn(layout.z, 0),
  };
}

function pixelSizeOf({ settings, optics }: ScanRecord & { optics: Optics }): PixelSize {
  const { geometry, width } = optics;
  const microns = micronsPerPixel({ ...settings, cameraMapping: geometry }, width);
  if (microns !== undefined) return { length: microns, unit: 'µm' };
  if (geometry) return { length: stepsAcross(geometry) / width, unit: 'steps' };
  return { length: 1, unit: 'pixels' };
}
