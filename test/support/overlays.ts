// SPDX-License-Identifier: Apache-2.0
import type { Pixels } from '../../src/imaging/pixels';
import { hash } from '../../src/simulator/optics/random';

function fill({ width, data }: Pixels, x: number, y: number, level: number) {
  data.fill(level, 4 * (y * width + x), 4 * (y * width + x) + 3);
}

/** Blacks out the corners, as a round tube in front of the sensor does. */
export function roundMask(pixels: Pixels) {
  const { width, height } = pixels;
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      if (Math.hypot(x - width / 2, y - height / 2) > 0.47 * width) fill(pixels, x, y, 2);
    }
  }
}

/** Writes a line of white signs on black, whose last two change every few frames. */
export function timeStamp(pixels: Pixels, frame: number) {
  const dot = Math.max(1, Math.round(pixels.width / 200));
  for (let y = 0; y < 9 * dot; y++) {
    for (let x = 0; x < 84 * dot; x++) {
      const [column, row] = [Math.floor(x / dot), Math.floor(y / dot)];
      const seed = column >= 72 ? Math.floor(frame / 5) : 0;
      const isInk = column % 6 > 0 && row % 8 > 0 && hash(seed, column, row) < 0.45;
      fill(pixels, x + 4 * dot, y + 4 * dot, isInk ? 255 : 0);
    }
  }
}
