// SPDX-License-Identifier: Apache-2.0
import { range } from '../../../core/d3';
import type { Size } from '../../../imaging/pixels';
import { TIFF_TILE_SIDE as SIDE } from '../images';
import { blankRaster, halved, paste, type Raster } from '../raster';
import type { Region } from '../region';

/** One channel, slice and round of an image, which is drawn a square at a time. */
export interface Plane {
  /** Squares are asked for in bands of so many rows, and each band from left to right. */
  bandRows: number;
  draw: (square: Region) => Promise<Raster>;
}

/** One TIFF tile, with its number in its level, counted row by row. */
export interface PyramidTile {
  level: number;
  index: number;
  raster: Raster;
}

/** One size of an image, and the tiles that cover it. */
export interface Level extends Size {
  columns: number;
  rows: number;
}

/** Gives an image's sizes, each half of the last, down to one that fits a single tile. */
export function levelsOf({ width, height }: Size): Level[] {
  const level = { width, height, columns: Math.ceil(width / SIDE), rows: Math.ceil(height / SIDE) };
  if (level.columns * level.rows === 1) return [level];
  return [level, ...levelsOf({ width: Math.ceil(width / 2), height: Math.ceil(height / 2) })];
}

/** Draws a plane once, and gives each tile of every level as soon as it is whole. */
export async function* pyramidTiles(plane: Plane, size: Size): AsyncGenerator<PyramidTile> {
  const levels = levelsOf(size);
  const unfinished = new Map<string, { raster: Raster; missing: number }>();
  function* withParents(
    raster: Raster,
    level: number,
    [column, row]: [number, number],
  ): Generator<PyramidTile> {
    const { columns, rows } = levels[level]!;
    yield { level, index: row * columns + column, raster };
    if (level === levels.length - 1) return;
    const [across, down] = [column >> 1, row >> 1];
    const key = [level, across, down].join();
    const parent = unfinished.get(key) ?? {
      // In the colour of a corner, so that no dark rim bleeds into the last pixels of a JPEG.
      raster: blankRaster(raster, [...raster.data.subarray(-raster.colours)]),
      missing: Math.min(columns - 2 * across, 2) * Math.min(rows - 2 * down, 2),
    };
    unfinished.set(key, parent);
    paste(halved(raster), parent.raster, {
      left: ((column % 2) * SIDE) / 2,
      top: ((row % 2) * SIDE) / 2,
    });
    if (--parent.missing > 0) return;
    unfinished.delete(key);
    yield* withParents(parent.raster, level + 1, [across, down]);
  }
  const { columns, rows } = levels[0]!;
  for (const band of range(0, rows, plane.bandRows)) {
    for (const column of range(columns)) {
      for (const row of range(band, Math.min(band + plane.bandRows, rows))) {
        const square = { left: column * SIDE, top: row * SIDE, width: SIDE, height: SIDE };
        yield* withParents(await plane.draw(square), 0, [column, row]);
      }
    }
  }
}
