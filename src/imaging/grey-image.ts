// SPDX-License-Identifier: Apache-2.0
import type { Pixels, Size } from './pixels';

/** One number for each pixel, row by row from the top left. */
export interface GreyImage extends Size {
  data: Float32Array;
}

/** Gives each pixel's brightness from 0 to 255, ignoring alpha. */
export function greyOf({ width, height, data }: Pixels): GreyImage {
  const grey = new Float32Array(width * height);
  for (let i = 0; i < grey.length; i++) {
    grey[i] = 0.299 * data[4 * i]! + 0.587 * data[4 * i + 1]! + 0.114 * data[4 * i + 2]!;
  }
  return { width, height, data: grey };
}

/** Averages each square of `factor` by `factor` pixels, and drops what is left at the edges. */
export function bin(source: GreyImage, factor: number): GreyImage {
  const width = Math.floor(source.width / factor);
  const height = Math.floor(source.height / factor);
  const data = new Float32Array(width * height);
  for (let y = 0; y < height * factor; y++) {
    const row = Math.floor(y / factor) * width;
    let from = y * source.width;
    for (let x = 0; x < width; x++) {
      let sum = 0;
      for (let i = 0; i < factor; i++) sum += source.data[from++]!;
      data[row + x]! += sum / (factor * factor);
    }
  }
  return { width, height, data };
}

// The result is transposed, so two calls blur both ways and both read memory in order.
function blurRowsAndTranspose({ width, height, data }: GreyImage, radius: number): GreyImage {
  const result = new Float32Array(data.length);
  const sums = new Float64Array(width + 1);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) sums[x + 1] = sums[x]! + data[y * width + x]!;
    for (let x = 0; x < width; x++) {
      const from = Math.max(0, x - radius);
      const to = Math.min(width, x + radius + 1);
      result[x * height + y] = (sums[to]! - sums[from]!) / (to - from);
    }
  }
  return { width: height, height: width, data: result };
}

/** Applies a box blur twice. */
export function blurred(source: GreyImage, radius: number): GreyImage {
  let result = source;
  for (let pass = 0; pass < 4; pass++) result = blurRowsAndTranspose(result, radius);
  return result;
}

/** Takes away uneven lighting, estimated by a blur. */
export function withoutBackground(source: GreyImage, radius: number): GreyImage {
  const result = blurred(source, radius);
  const { data } = result;
  for (let i = 0; i < data.length; i++) data[i] = source.data[i]! - data[i]!;
  return result;
}

/** Takes from each pixel the mean of the four that lie two away; it is 0 on any even slope. */
export function edgesOf({ width, height, data }: GreyImage): GreyImage {
  const edges = new Float32Array(data.length);
  for (let y = 2; y < height - 2; y++) {
    for (let at = y * width + 2; at < (y + 1) * width - 2; at++) {
      const around = data[at - 2]! + data[at + 2]! + data[at - 2 * width]! + data[at + 2 * width]!;
      edges[at] = data[at]! - around / 4;
    }
  }
  return { width, height, data: edges };
}

/** Multiplies two images of one size, pixel by pixel. */
export function productOf(a: GreyImage, b: GreyImage): GreyImage {
  const data = new Float32Array(a.data.length);
  for (let at = 0; at < data.length; at++) data[at] = a.data[at]! * b.data[at]!;
  return { width: a.width, height: a.height, data };
}
