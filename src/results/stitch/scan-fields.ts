// SPDX-License-Identifier: Apache-2.0
import { join, posix } from 'node:path';
import { type Geometry, stepsToPixels } from '../../calibration/mapping-matrix';
import { range } from '../../core/d3';
import type { Layout } from '../../scan/plan/layout';
import { nearestOn, offsetAt, sizeOf } from '../../scan/plan/offsets';
import { isAtTileOf, type Point } from '../../scan/point';
import type { Field } from './mosaic';

// Only a path within the folder, whatever an edited table may hold.
const TILE_PATH = /^tiles(\/[\w-]+)+\.\w+$/;

type Picture = Point & { channelIndex: number };

/** A scan's folder, with what places its tiles; a scan without a grid needs no geometry. */
export interface ScanTiles {
  path: string;
  layout: Layout;
  geometry: Geometry | undefined;
}

/** Gathers a scan's points into fields, and gives each, with its first point, once it is whole. */
export async function* fieldsOf(
  points: AsyncIterable<Point>,
  scan: ScanTiles,
): AsyncGenerator<{ field: Field; first: Point }> {
  const { z, channels } = scan.layout;
  let held: Picture[] = [];
  for await (const point of points) {
    if (held[0] && !isAtTileOf(held[0], point)) {
      yield { field: fieldOf(held, scan), first: held[0] };
      held = [];
    }
    const channelIndex = channelOf(point, { channels, after: held.at(-1) });
    held.push({ ...point, channelIndex });
    if (point.slice < sizeOf(z) - 1 || channelIndex < channels.length - 1) continue;
    yield { field: fieldOf(held, scan), first: held[0]! };
    held = [];
  }
  if (held[0]) yield { field: fieldOf(held, scan), first: held[0] };
}

function fieldOf(points: readonly Picture[], { path, layout, geometry }: ScanTiles): Field {
  const files: Field['files'] = range(Math.max(layout.channels.length, 1)).map(() => []);
  const saved = points.filter(({ tile = '' }) => TILE_PATH.test(tile));
  for (const { channelIndex, slice, tile } of saved) {
    files[channelIndex]![slice] = join(path, tile!);
  }
  const middle = nearestOn(layout.z, 0);
  const named = saved.find(({ slice }) => slice === middle) ?? saved[0];
  // From its site, so that rounds line up even where drift or an edit has moved that.
  const steps = { x: offsetAt(layout.x, points[0]!.column), y: offsetAt(layout.y, points[0]!.row) };
  const planned = geometry ? stepsToPixels(geometry, steps) : { x: 0, y: 0 };
  return { name: posix.basename(named?.tile ?? ''), planned, files };
}

// Two channels may have one name, but each slice takes them in their order.
function channelOf(
  { channel = '', slice }: Point,
  { channels, after }: { channels: Layout['channels']; after: Picture | undefined },
): number {
  // points.csv has a space for each of these.
  const plain = (name: string): string => name.replace(/[\0\r\n\t]/g, ' ');
  const first = after?.slice === slice ? after.channelIndex + 1 : 0;
  const found = channels.findIndex(({ name }, at) => at >= first && plain(name) === plain(channel));
  return Math.max(found, 0);
}
