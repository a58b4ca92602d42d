// SPDX-License-Identifier: Apache-2.0
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { loadSharp } from '../../imaging/codec';
import type { Point } from '../../scan/point';
import type { ScanFolder } from '../../scan/store/folder';
import { CSV_HEADER, readPointsCsv } from '../../scan/store/points-csv';
import { shorten } from '../report/format';
import { isTilePath } from '../report/placement';
import type { TileList, TileRow } from './protocol';

type Stretch = { after: number; max: number };

/** Lists about `max` of a scan's pictures, from the byte at which an earlier list ended. */
export async function listTiles(folder: ScanFolder, stretch: Stretch): Promise<TileList> {
  const list = await readRows(folder, stretch);
  const first = stretch.after === 0 ? list.tiles[0]?.[1] : undefined;
  if (first && isTilePath(first)) list.orientation = await orientationOf(folder, first);
  return list;
}

async function orientationOf(folder: ScanFolder, tile: string): Promise<number | undefined> {
  try {
    return (await loadSharp()(await folder.read(tile)).metadata()).orientation;
  } catch {
    return undefined;
  }
}

async function readRows(folder: ScanFolder, { after, max }: Stretch): Promise<TileList> {
  const disk =
    after > 0 ? { ...folder.disk, readChunks: (path: string) => rest(path, after) } : folder.disk;
  const skipped = Math.max(after - CSV_HEADER.length, 0);
  const list: TileList = { tiles: [], points: 0, end: after, hasMore: false };
  let points = 0;
  for await (const { point, end } of readPointsCsv(disk, join(folder.path, 'points.csv'))) {
    if (list.tiles.length >= max && list.end > after) return { ...list, hasMore: true };
    if (point.tile !== undefined) list.tiles.push(rowOf(point, point.tile));
    points++;
    // A resume cuts failed points off the file's end, so no list may end after one.
    if (point.error === undefined) Object.assign(list, { points, end: skipped + end });
  }
  return list;
}

// A running scan is asked every second, which must not cost a reading of all its points.
async function* rest(path: string, start: number): AsyncGenerator<Buffer> {
  yield Buffer.from(CSV_HEADER);
  yield* createReadStream(path, { start, highWaterMark: 8192 });
}

function rowOf(point: Point, tile: string): TileRow {
  const { index, site, name = '', round, channel = '', slice, column, row, flags = [] } = point;
  const { x, y, z } = point.position;
  const place = [site, shorten(name, 60), round, channel, slice, column, row] as const;
  return [index, tile, ...place, x, y, z, Math.round(point.elapsed * 10) / 10, flags.join(', ')];
}
