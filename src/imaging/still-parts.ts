// SPDX-License-Identifier: Apache-2.0
import { blockGrid, blockMeans } from './blocks';
import { type GreyImage, productOf } from './grey-image';
import type { Shift } from './pixels';

const PASSES = 6;
/** In pixels; a shift that ends farther from its start has found something else. */
const MAX_CHANGE = 1.5;
/** As a squared distance in pixels: all blocks that agree better than this count alike. */
const MIN_MISFIT = 0.01;

/** How two frames differ at each pixel, and how that changes with a shift; 0 where masked. */
type Comparison = Record<'difference' | 'across' | 'down', GreyImage>;

/** Refines a shift by the parts that agree best, so that crawling cells do not pull it. */
export function shiftOfStillParts(from: GreyImage, to: GreyImage, start: Shift): Shift {
  let shift = start;
  for (let pass = 0; pass < PASSES; pass++) {
    const { dx, dy } = bestStep(compare(from, shiftedBack(to, shift)));
    shift = { dx: shift.dx + dx, dy: shift.dy + dy };
    // Frames with no detail give no number at all.
    if (!(Math.hypot(shift.dx - start.dx, shift.dy - start.dy) <= MAX_CHANGE)) return start;
  }
  return shift;
}

// A pixel that is 0 is masked, and NaN carries that on to each one that is made from it.
function shiftedBack({ width, height, data }: GreyImage, { dx, dy }: Shift): GreyImage {
  const [left, top] = [Math.floor(dx), Math.floor(dy)];
  const [right, down] = [dx - left, dy - top];
  const along = (at: number): number =>
    data[at] && data[at + 1] ? data[at]! * (1 - right) + data[at + 1]! * right : Number.NaN;
  const shifted = new Float32Array(data.length);
  for (let y = Math.max(0, -top); y < Math.min(height, height - top - 1); y++) {
    for (let x = Math.max(0, -left); x < Math.min(width, width - left - 1); x++) {
      const at = (y + top) * width + x + left;
      shifted[y * width + x] = along(at) * (1 - down) + along(at + width) * down || 0;
    }
  }
  return { width, height, data: shifted };
}

function compare({ width, height, data: a }: GreyImage, { data: b }: GreyImage): Comparison {
  const blank = (): GreyImage => ({ width, height, data: new Float32Array(a.length) });
  const [difference, across, down] = [blank(), blank(), blank()];
  const meanAt = (at: number): number => (a[at] && b[at] ? (a[at]! + b[at]!) / 2 : Number.NaN);
  for (let y = 1; y < height - 1; y++) {
    for (let at = y * width + 1; at < (y + 1) * width - 1; at++) {
      const slopeX = (meanAt(at + 1) - meanAt(at - 1)) / 2;
      const slopeY = (meanAt(at + width) - meanAt(at - width)) / 2;
      if (Number.isNaN(slopeX + slopeY + meanAt(at))) continue;
      difference.data[at] = a[at]! - b[at]!;
      across.data[at] = slopeX;
      down.data[at] = slopeY;
    }
  }
  return { difference, across, down };
}

// One step of least squares, in which a block counts for less the more it differs.
function bestStep({ difference, across, down }: Comparison): Shift {
  const grid = blockGrid(difference);
  const perBlock = (a: GreyImage, b: GreyImage): Float32Array =>
    blockMeans(productOf(a, b), { grid });
  const [xx, xy, yy] = [perBlock(across, across), perBlock(across, down), perBlock(down, down)];
  const weights = perBlock(difference, difference).map((squares, block) => {
    const detail = xx[block]! + yy[block]!;
    return detail > 0 ? 1 / (squares / detail + MIN_MISFIT) : 0;
  });
  const total = (values: Float32Array): number =>
    values.reduce((sum, it, block) => sum + it * weights[block]!, 0);
  const [a, b, c] = [total(xx), total(xy), total(yy)];
  const [x, y] = [total(perBlock(across, difference)), total(perBlock(down, difference))];
  const determinant = a * c - b * b;
  return { dx: (c * x - b * y) / determinant, dy: (a * y - b * x) / determinant };
}
