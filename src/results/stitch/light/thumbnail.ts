// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../../../core/numbers';
import type { XY } from '../../../core/position';
import type { Size } from '../../../imaging/pixels';
import { maxValue, type Raster } from '../raster';

const SIDE = 64;

/** The greatest value in a thumbnail, whatever the tile's depth. */
export const THUMBNAIL_WHITE = 65_535;

/** One colour of a tile, so small that all the tiles of a slide fit in memory. */
export interface Thumbnail extends Size {
  data: Uint16Array;
}

/** Shrinks each colour of a tile by averaging. */
export function thumbnailsOf(tile: Raster): Thumbnail[] {
  const { colours, data } = tile;
  const scale = Math.min(SIDE / Math.max(tile.width, tile.height), 1);
  const [width, height] = [Math.ceil(tile.width * scale), Math.ceil(tile.height * scale)];
  const columns = Int32Array.from(
    { length: tile.width },
    (_, x) => ((x + 0.5) * width) / tile.width,
  );
  const gain = THUMBNAIL_WHITE / maxValue(tile);
  return Array.from({ length: colours }, (_, colour) => {
    const [sums, counts] = [new Float64Array(width * height), new Uint32Array(width * height)];
    for (let y = 0, at = colour; y < tile.height; y++) {
      const row = Math.floor(((y + 0.5) * height) / tile.height) * width;
      for (let x = 0; x < tile.width; x++, at += colours) {
        sums[row + columns[x]!]! += data[at]!;
        counts[row + columns[x]!]!++;
      }
    }
    const means = Uint16Array.from(sums, (sum, at) => Math.round((sum * gain) / counts[at]!));
    return { width, height, data: means };
  });
}

/** Interpolates a thumbnail at a point, whose x and y run from 0 to 1 over the tile. */
export function valueAt({ width, height, data }: Thumbnail, point: XY): number {
  const x = clamp(point.x * width - 0.5, 0, width - 1);
  const y = clamp(point.y * height - 0.5, 0, height - 1);
  const [left, top] = [Math.floor(x), Math.floor(y)];
  const along = (row: number): number =>
    data[row * width + left]! * (left + 1 - x) + data[row * width + Math.ceil(x)]! * (x - left);
  return along(top) * (top + 1 - y) + along(Math.ceil(y)) * (y - top);
}
