// SPDX-License-Identifier: Apache-2.0
import type { GreyImage } from './grey-image';
import type { Size } from './pixels';

const BLOCKS_ON_LONG_SIDE = 26;
const MIN_BLOCK_SIDE = 8;

/** Gives how many blocks, each about the size of a cell at 40x, lie across and down an image. */
export function blockGrid({ width, height }: Size): Size {
  const side = Math.max(MIN_BLOCK_SIDE, Math.max(width, height) / BLOCKS_ON_LONG_SIDE);
  return { width: Math.round(width / side), height: Math.round(height / side) };
}

/** Averages a value over each block of an image's pixels, leaving out a margin round the image. */
export function blockMeans(
  { width, height }: Size,
  { grid, margin = 0 }: { grid: Size; margin?: number },
  valueAt: (pixel: number) => number,
): GreyImage {
  const sums = new Float32Array(grid.width * grid.height);
  const counts = new Float32Array(sums.length);
  const columns = Int32Array.from({ length: width }, (_, x) => (x * grid.width) / width);
  for (let y = margin; y < height - margin; y++) {
    const row = Math.floor((y * grid.height) / height) * grid.width;
    for (let x = margin; x < width - margin; x++) {
      sums[row + columns[x]!]! += valueAt(y * width + x);
      counts[row + columns[x]!]!++;
    }
  }
  return { ...grid, data: sums.map((sum, block) => sum / (counts[block]! || 1)) };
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
  const products = blockMeans(a, { grid }, (pixel) => a.data[pixel]! * b.data[pixel]!);
  return withNeighbours(products, (first, second) => first + second);
}

/** Gives the middle one of some values. */
export function medianOf(values: Float32Array): number {
  return values.toSorted()[values.length >> 1] ?? 0;
}

/** Sums the values of some blocks. */
export function sumOver(blocks: readonly number[], values: Float32Array): number {
  return blocks.reduce((sum, block) => sum + values[block]!, 0);
}
