// SPDX-License-Identifier: Apache-2.0
import type { Size } from '../../imaging/pixels';

/** A rectangle round a pixel, by its half sides, which is added to a disc or taken from it. */
interface Rectangle extends Size {
  sign: 1 | -1;
}

// Three rectangles, less their two overlaps, have the area of the unit disc and nearly its shape.
const DISC: Rectangle[] = [
  { width: 0.975, height: 0.39, sign: 1 },
  { width: 0.8, height: 0.39, sign: -1 },
  { width: 0.8, height: 0.74, sign: 1 },
  { width: 0.45, height: 0.74, sign: -1 },
  { width: 0.45, height: 0.965, sign: 1 },
];
const MIN_RADIUS = 0.1;

/**
 * Spreads each pixel over a disc, in a time that does not grow with its radii, and gives the middle
 * of the image, which must have a margin of over one radius.
 */
export function discBlur(
  stain: Float32Array,
  { from, to, radii }: Record<'from' | 'to' | 'radii', Size>,
): Float32Array {
  const sums = summedAreas(stain, from);
  const stride = from.width + 1;
  const first = ((from.height - to.height) * stride + from.width - to.width) / 2;
  const result = new Float64Array(to.width * to.height);
  for (const [offset, weight] of tapsOf(radii, stride)) {
    for (let row = 0, index = 0; row < to.height; row++) {
      const start = first + offset + row * stride;
      for (let at = start; at < start + to.width; at++) result[index++]! += weight * sums[at]!;
    }
  }
  return Float32Array.from(result);
}

function summedAreas(stain: Float32Array, { width, height }: Size): Float64Array {
  const sums = new Float64Array((width + 1) * (height + 1));
  for (let row = 0; row < height; row++) {
    for (let column = 0, along = 0; column < width; column++) {
      along += stain[row * width + column]!;
      const above = row * (width + 1) + column + 1;
      sums[above + width + 1] = sums[above]! + along;
    }
  }
  return sums;
}

// Gives the weight of each entry of the table of sums, by its offset from a pixel's own.
function tapsOf(radii: Size, stride: number): Map<number, number> {
  const [across, down] = [Math.max(radii.width, MIN_RADIUS), Math.max(radii.height, MIN_RADIUS)];
  const area = DISC.reduce((sum, it) => sum + it.sign * 4 * it.width * it.height, 0);
  const taps = new Map<number, number>();
  for (const { width, height, sign } of DISC) {
    for (const [row, rowWeight] of endsOf(height * down)) {
      for (const [column, columnWeight] of endsOf(width * across)) {
        const weight = (sign * rowWeight * columnWeight) / (area * across * down);
        taps.set(row * stride + column, (taps.get(row * stride + column) ?? 0) + weight);
      }
    }
  }
  return taps;
}

// Each end of a side lies between two entries.
function endsOf(halfSide: number): [offset: number, weight: number][] {
  return [1, -1].flatMap((sign): [number, number][] => {
    const end = 0.5 + sign * halfSide;
    const share = end - Math.floor(end);
    return [
      [Math.floor(end), sign * (1 - share)],
      [Math.floor(end) + 1, sign * share],
    ];
  });
}
