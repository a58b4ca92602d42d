// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../core/numbers';
import { type GreyImage, productOf } from './grey-image';
import type { Size } from './pixels';

const BLOCKS_ON_LONG_SIDE = 26;
const MIN_BLOCK_SIDE = 8;

/** Gives how many blocks, each about the size of a cell at 40x, lie across and down an image. */
export function blockGrid({ width, height }: Size): Size {
  const side = Math.max(MIN_BLOCK_SIDE, Math.max(width, height) / BLOCKS_ON_LONG_SIDE);
  return { width: Math.round(width / side), height: Math.round(height / side) };
}

/** Averages an image over each block, leaving out a margin round the image. */
export function blockMeans(
  { width, height, data }: GreyImage,
  { grid, margin = 0 }: { grid: Size; margin?: number },
): Float32Array {
  const edge = (block: number, blocks: number, length: number): number =>
    clamp(Math.ceil((block * length) / blocks), margin, length - margin);
  return new Float32Array(grid.width * grid.height).map((_, block) => {
    const [column, row] = [block % grid.width, Math.floor(block / grid.width)];
    const [left, right] = [edge(column, grid.width, width), edge(column + 1, grid.width, width)];
    const [top, bottom] = [edge(row, grid.height, height), edge(row + 1, grid.height, height)];
    let sum = 0;
    for (let y = top; y < bottom; y++) {
      for (let at = y * width + left; at < y * width + right; at++) sum += data[at]!;
    }
    return sum / ((right - left) * (bottom - top) || 1);
  });
}

/** Combines the value of each block with those of the blocks that touch it. */
export function withNeighbours(
  { width, height, data }: GreyImage,
  combine: (a: number, b: number) => number,
): Float32Array {
  return data.map((own, block) => {
    const [column, row] = [block % width, Math.floor(block / width)];
    let value = own;
    for (let y = Math.max(0, row - 1); y < Math.min(height, row + 2); y++) {
      for (let x = Math.max(0, column - 1); x < Math.min(width, column + 2); x++) {
        if (x !== column || y !== row) value = combine(value, data[y * width + x]!);
      }
    }
    return value;
  });
}

/** Sums the product of two images over each block and the blocks that touch it. */
export function productAround(a: GreyImage, b: GreyImage, grid: Size): Float32Array {
  const data = blockMeans(productOf(a, b), { grid });
  return withNeighbours({ ...grid, data }, (first, second) => first + second);
}

/** Gives the middle one of some values. */
export function medianOf(values: Float32Array): number {
  return values.toSorted()[values.length >> 1] ?? 0;
}

/** Sums the values of some blocks. */
export function sumOver(blocks: readonly number[], values: Float32Array): number {
  return blocks.reduce((sum, block) => sum + values[block]!, 0);
}
