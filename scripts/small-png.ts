// SPDX-License-Identifier: Apache-2.0
import { writeFileSync } from 'node:fs';
import { PNG } from 'pngjs';

// To 32 levels a colour, which the eye hardly sees, and which halves a photograph's size.
const LEVELS = 31;

/** Saves a screenshot with fewer colours and no alpha channel. */
export function saveSmallPng(path: string, screenshot: Buffer): void {
  const image = PNG.sync.read(screenshot);
  for (const [index, value] of image.data.entries()) {
    image.data[index] = Math.round((Math.round((value * LEVELS) / 255) * 255) / LEVELS);
  }
  writeFileSync(path, PNG.sync.write(image, { colorType: 2, filterType: 0, deflateStrategy: 0 }));
}
