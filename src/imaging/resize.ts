// SPDX-License-Identifier: Apache-2.0
import { encode } from 'jpeg-js';
import type { Pixels } from './decode';

const JPEG_QUALITY = 80;

/** A size in pixels. */
export interface Size {
  width: number;
  height: number;
}

/** Gives an image at another size, each pixel the mean of those that it stands for. */
export function resize(source: Pixels, { width, height }: Size): Pixels {
  const data = new Uint8Array(4 * width * height).fill(255);
  const edge = (at: number, from: number, to: number): number => Math.floor((at * from) / to);
  for (let y = 0; y < height; y++) {
    const top = edge(y, source.height, height);
    const bottom = Math.max(edge(y + 1, source.height, height), top + 1);
    for (let x = 0; x < width; x++) {
      const left = edge(x, source.width, width);
      const right = Math.max(edge(x + 1, source.width, width), left + 1);
      for (let colour = 0; colour < 3; colour++) {
        let sum = 0;
        for (let row = top; row < bottom; row++) {
          const first = 4 * row * source.width + colour;
          for (let at = left; at < right; at++) sum += source.data[first + 4 * at]!;
        }
        data[4 * (y * width + x) + colour] = sum / ((bottom - top) * (right - left)) + 0.5;
      }
    }
  }
  return { width, height, data };
}

/** Encodes pixels as a JPEG for display, not for measurement. */
export function toJpeg(pixels: Pixels): Uint8Array {
  return encode(pixels, JPEG_QUALITY).data;
}
