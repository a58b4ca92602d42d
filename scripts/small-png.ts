// SPDX-License-Identifier: Apache-2.0
import sharp from 'sharp';

/** Saves a screenshot with a palette of colours, which makes a photograph far smaller. */
export async function saveSmallPng(path: string, screenshot: Buffer): Promise<void> {
  await sharp(screenshot).removeAlpha().png({ palette: true, effort: 10 }).toFile(path);
}
