// SPDX-License-Identifier: Apache-2.0
import { writeFileSync } from 'node:fs';
import { PNG } from 'pngjs';

// To 32 levels a colour, which the eye hardly sees, and which halves a photograph's size.
const LEVELS = 31;

/** Saves a screenshot with fewer colours and no alpha channel. */
export function saveSmallPng(path: string, screenshot: Buffer): void {
  const image = PNG.sync.read(screenshot);
  for (let at = 0; at < image.data.length; at += 4) {
    const pixel = image.data.subarray(at, at + 3);
    // Rounding would tint the page's greys.
    if (Math.max(...pixel) - Math.min(...pixel) < 12) continue;
    pixel.set(pixel.map((it) => Math.round((Math.round((it * LEVELS) / 255) * 255) / LEVELS)));
  }
  writeFileSync(path, PNG.sync.write(image, { colorType: 2, filterType: 0, deflateStrategy: 0 }));
}
