// SPDX-License-Identifier: Apache-2.0
import { range } from '../../core/d3';

/** A pattern for a grid, or the tiles' numbers (`row × columns + column`) in the order visited. */
export type TileOrder = 'snake' | 'raster' | 'spiral' | number[];

/** One tile of a grid. */
export type Tile = [column: number, row: number];

/** Gives every tile of a grid once. */
export function* tilesInOrder(order: TileOrder, columns: number, rows: number): Generator<Tile> {
  if (order === 'spiral') return yield* spiral(columns, rows);
  if (Array.isArray(order)) {
    for (const tile of order) yield [tile % columns, Math.floor(tile / columns)];
    return;
  }
  for (let row = 0; row < rows; row++) {
    const isBackwards = order === 'snake' && row % 2 === 1;
    for (let at = 0; at < columns; at++) yield [isBackwards ? columns - 1 - at : at, row];
  }
}

// A square spiral from the middle outwards, each side cut to the grid.
function* spiral(columns: number, rows: number): Generator<Tile> {
  let column = Math.floor((columns - 1) / 2);
  let row = Math.floor((rows - 1) / 2);
  yield [column, row];
  for (let length = 1; length <= Math.max(columns, rows); length++) {
    const direction = length % 2 === 1 ? 1 : -1;
    if (row >= 0 && row < rows) {
      for (const at of within(column, direction * length, columns)) yield [at, row];
    }
    column += direction * length;
    if (column >= 0 && column < columns) {
      for (const at of within(row, direction * length, rows)) yield [column, at];
    }
    row += direction * length;
  }
}

function within(from: number, by: number, size: number): number[] {
  if (by > 0) return range(Math.max(from + 1, 0), Math.min(from + by + 1, size));
  return range(Math.min(from - 1, size - 1), Math.max(from + by, 0) - 1, -1);
}
