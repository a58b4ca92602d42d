// SPDX-License-Identifier: Apache-2.0
import { range } from '../../../core/d3';
import { clamp } from '../../../core/numbers';
import { blurred } from '../../../imaging/grey-image';
import type { Raster } from '../raster';

/** About how many cells, each with its own choice of slices, lie across a tile. */
const CELLS_ACROSS = 200;
const MIN_CELL = 4;
/** The higher, the more the sharpest slice wins; equally sharp ones are averaged. */
const POWER = 6;
const WIDE_RADIUS = 6;

/** How many cells away a pixel still has a say in the choice of slices. */
export const FOCUS_MARGIN_CELLS = 2 * WIDE_RADIUS + 2;

/** One number for each square cell of a picture. */
interface Cells {
  side: number;
  columns: number;
  rows: number;
  data: Float64Array;
}

/** Gives the side of the cells in which a tile's sharpness is judged. */
export function focusCellSide(tileWidth: number): number {
  return Math.max(Math.round(tileWidth / CELLS_ACROSS), MIN_CELL);
}

/** Merges a stack into the first of its slices, taking each part from where it is sharpest. */
export async function allInFocus(slices: AsyncIterable<Raster>): Promise<Raster | undefined> {
  let merged: { raster: Raster; total: Float64Array } | undefined;
  for await (const slice of slices) {
    const cells = sharpnessOf(slice);
    const weights = cells.data.map((sharpness) => (sharpness + 1e-3) ** POWER);
    if (merged) {
      const { total } = merged;
      const shares = weights.map((weight, at) => weight / (total[at]! += weight));
      mixIn(slice, merged.raster, { ...cells, data: shares });
    }
    merged ??= { raster: slice, total: weights };
  }
  return merged?.raster;
}

// The squared Laplacian, over a distance that grows with the cell, since large tiles are soft.
function sharpnessOf({ width, height, colours, data }: Raster): Cells {
  const side = focusCellSide(width);
  const [columns, rows] = [Math.ceil(width / side), Math.ceil(height / side)];
  const sums = new Float32Array(columns * rows);
  const reach = Math.round(side / MIN_CELL);
  const [across, down] = [reach * colours, reach * colours * width];
  for (let y = reach; y < height - reach; y += reach) {
    for (let x = reach; x < width - reach; x += reach) {
      let laplacian = 0;
      for (let at = (y * width + x) * colours, end = at + colours; at < end; at++) {
        const around =
          data[at - across]! + data[at + across]! + data[at - down]! + data[at + down]!;
        laplacian += 4 * data[at]! - around;
      }
      sums[Math.floor(y / side) * columns + Math.floor(x / side)]! += laplacian ** 2;
    }
  }
  const cells = { width: columns, height: rows, data: sums };
  // Beside a sharp edge, a blurred slice has more contrast than the sharp one, and gives a halo.
  const [near, wide] = [blurred(cells, 1), blurred(cells, WIDE_RADIUS)];
  return {
    side,
    columns,
    rows,
    data: Float64Array.from(near.data, (it, at) => it + wide.data[at]!),
  };
}

function mixIn(slice: Raster, merged: Raster, { side, columns, rows, data: shares }: Cells): void {
  const { width, height, colours, data: from } = slice;
  const to = merged.data;
  const cellAt = (pixel: number, count: number): number =>
    clamp((pixel + 0.5) / side - 0.5, 0, count - 1);
  const xs = Float32Array.from(range(width), (x) => cellAt(x, columns));
  const line = new Float32Array(columns + 1);
  for (let y = 0, at = 0; y < height; y++) {
    const row = cellAt(y, rows);
    const [above, below] = [Math.floor(row) * columns, Math.ceil(row) * columns];
    for (let column = 0; column < columns; column++) {
      line[column] = between(shares[above + column]!, shares[below + column]!, row % 1);
    }
    for (let x = 0; x < width; x++) {
      const left = Math.floor(xs[x]!);
      const share = between(line[left]!, line[left + 1]!, xs[x]! - left);
      for (const end = at + colours; at < end; at++) {
        to[at] = between(to[at]!, from[at]!, share) + 0.5;
      }
    }
  }
}

function between(from: number, to: number, share: number): number {
  return from + (to - from) * share;
}
