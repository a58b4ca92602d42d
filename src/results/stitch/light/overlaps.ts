// SPDX-License-Identifier: Apache-2.0
import { range } from '../../../core/d3';
import type { XY } from '../../../core/position';
import { THUMBNAIL_WHITE, type Thumbnail, valueAt } from './thumbnail';

const MAX_SPOTS_ALONG = 8;
const SATURATED = 0.985 * THUMBNAIL_WHITE;

/** One spot of the sample, as two tiles saw it; its x and y run from 0 to 1 over each. */
export interface SharedSpot {
  inFirst: XY;
  inSecond: XY;
  /** The logarithm of its brightness in the second tile over that in the first. */
  logRatio: number;
  /** Its lesser brightness, since a dark spot's ratio is mostly noise. */
  brightness: number;
}

/** Compares two tiles all over their overlap; `offset` is a share of a tile's width and height. */
export function sharedSpots(first: Thumbnail, second: Thumbnail, offset: XY): SharedSpot[] {
  const spots: SharedSpot[] = [];
  const [columns, rows] = [stripsOf(first.width, offset.x), stripsOf(first.height, offset.y)];
  for (const ys of rows) {
    for (const xs of columns) {
      let [a, b, greatest] = [0, 0, 0];
      for (const y of ys) {
        for (const x of xs) {
          const here = valueAt(first, { x, y });
          const there = valueAt(second, { x: x - offset.x, y: y - offset.y });
          [a, b, greatest] = [a + here, b + there, Math.max(greatest, here, there)];
        }
      }
      if (greatest > SATURATED || a === 0 || b === 0) continue;
      const inFirst = { x: (xs[0]! + xs.at(-1)!) / 2, y: (ys[0]! + ys.at(-1)!) / 2 };
      const inSecond = { x: inFirst.x - offset.x, y: inFirst.y - offset.y };
      const brightness = Math.min(a, b) / (xs.length * ys.length);
      spots.push({ inFirst, inSecond, logRatio: Math.log(b / a), brightness });
    }
  }
  return spots;
}

// The overlap's points along one axis, a pixel apart, in runs that each make one spot.
function stripsOf(pixels: number, offset: number): number[][] {
  const first = Math.max(offset, 0) * pixels + 0.5;
  const count = Math.floor((1 - Math.abs(offset)) * pixels);
  const run = Math.max(Math.ceil(count / MAX_SPOTS_ALONG), 2);
  return range(0, count, run).map((start) =>
    range(start, Math.min(start + run, count)).map((at) => (first + at) / pixels),
  );
}
