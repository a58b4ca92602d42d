// SPDX-License-Identifier: Apache-2.0
import FFT from 'fft.js';
import type { XY } from '../core/position';
import type { GreyImage } from './grey-image';

/** Complex numbers row by row, each a real part followed by an imaginary one. */
interface ComplexGrid {
  width: number;
  height: number;
  data: Float64Array;
}

// Enough zeros that shifts within the reach do not wrap around.
function paddedLength(length: number, reach = 0.6 * length): number {
  return 2 ** Math.ceil(Math.log2(length + reach));
}

// Rows from `filledRows` on hold only zeros, and so do their transforms.
function transformRowsAndTranspose(grid: ComplexGrid, filledRows = grid.height): ComplexGrid {
  const { width, height } = grid;
  const fft = new FFT(width);
  const row = new Float64Array(2 * width);
  const data = new Float64Array(grid.data.length);
  for (let y = 0; y < filledRows; y++) {
    fft.transform(row, grid.data.subarray(2 * y * width, 2 * (y + 1) * width));
    for (let x = 0; x < width; x++) {
      data[2 * (x * height + y)] = row[2 * x]!;
      data[2 * (x * height + y) + 1] = row[2 * x + 1]!;
    }
  }
  return { width: height, height: width, data };
}

function transform(grid: ComplexGrid, filledRows?: number): ComplexGrid {
  return transformRowsAndTranspose(transformRowsAndTranspose(grid, filledRows));
}

// One transform serves both images, as the real and the imaginary part.
function packTogether(a: GreyImage, b: GreyImage, reach: XY | undefined): ComplexGrid {
  const width = paddedLength(a.width, reach?.x);
  const height = paddedLength(a.height, reach?.y);
  const data = new Float64Array(2 * width * height);
  for (let y = 0; y < a.height; y++) {
    for (let x = 0; x < a.width; x++) {
      data[2 * (y * width + x)] = a.data[y * a.width + x]!;
      data[2 * (y * width + x) + 1] = b.data[y * a.width + x]!;
    }
  }
  return { width, height, data };
}

// Gives A·conj(B), whose forward transform is the inverse transform of conj(A)·B.
function crossSpectrum({ width, height, data }: ComplexGrid): ComplexGrid {
  const product = new Float64Array(data.length);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const here = 2 * (y * width + x);
      const opposite = 2 * (((height - y) % height) * width + ((width - x) % width));
      const aReal = (data[here]! + data[opposite]!) / 2;
      const aImaginary = (data[here + 1]! - data[opposite + 1]!) / 2;
      const bReal = (data[here + 1]! + data[opposite + 1]!) / 2;
      const bImaginary = (data[opposite]! - data[here]!) / 2;
      product[here] = aReal * bReal + aImaginary * bImaginary;
      product[here + 1] = aImaginary * bReal - aReal * bImaginary;
    }
  }
  return { width, height, data: product };
}

/** Gives the sum of `a(x, y) · b(x + dx, y + dy)` for shifts within `reach`, or 60% of the field. */
export function correlate(
  a: GreyImage,
  b: GreyImage,
  reach?: XY,
): (dx: number, dy: number) => number {
  const packed = packTogether(a, b, reach);
  const { width, height, data } = transform(crossSpectrum(transform(packed, a.height)));
  return (dx, dy) =>
    data[2 * (((dy + height) % height) * width + ((dx + width) % width))]! / (width * height);
}
