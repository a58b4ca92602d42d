// SPDX-License-Identifier: Apache-2.0
import { greatest } from '../../../core/d3';
import { clamp } from '../../../core/numbers';
import type { XY } from '../../../core/position';
import { correlate } from '../../../imaging/correlate';
import type { GreyImage } from '../../../imaging/grey-image';
import type { Size } from '../../../imaging/pixels';
import type { Region } from '../region';

/** How far a tile may be from where the stage put it, as a share of its width and height. */
export const SEARCH_REACH = 0.12;

const MIN_OVERLAP = 8;
const MIN_RIVAL_DISTANCE = 2.5;
/** The most that a second match may score beside the best; on a repeating pattern it is near 1. */
const MAX_RIVAL = 0.7;
const AROUND = [-1, 0, 1].flatMap((y) => [-1, 0, 1].map((x) => ({ x, y })));

/** The part of two tiles that is searched, along one axis. */
interface Span {
  /** Where it begins in each tile. */
  inFirst: number;
  inSecond: number;
  length: number;
  /** The least and the greatest offset of the second part from the first. */
  min: number;
  max: number;
}

/** Gives the pixels that a search for a tile at this offset would compare. */
export function searchedArea({ width, height }: Size, planned: XY): number {
  return spanOf(width, planned.x).length * spanOf(height, planned.y).length;
}

/** Finds one tile's offset from another near the planned one, unless several fit or none does. */
export function coarseMatch(first: GreyImage, second: GreyImage, planned: XY): XY | undefined {
  const [across, down] = [spanOf(first.width, planned.x), spanOf(first.height, planned.y)];
  const size = { width: across.length, height: down.length };
  const a = cropped(first, { left: across.inFirst, top: down.inFirst, ...size });
  const b = cropped(second, { left: across.inSecond, top: down.inSecond, ...size });
  const reachOf = ({ min, max }: Span): number => Math.max(-min, max) + 1;
  const scoreAt = scorer(a, b, { x: reachOf(across), y: reachOf(down) });
  const peaks: (XY & { score: number })[] = [];
  for (let y = down.min; y <= down.max; y++) {
    for (let x = across.min; x <= across.max; x++) {
      const score = scoreAt(x, y);
      const isPeak = score > 0 && AROUND.every((step) => scoreAt(x + step.x, y + step.y) <= score);
      if (isPeak) peaks.push({ x, y, score });
    }
  }
  const best = greatest(peaks, ({ score }) => score);
  if (!best) return undefined;
  const hasRival = peaks.some(
    ({ x, y, score }) =>
      score > MAX_RIVAL * best.score && Math.hypot(x - best.x, y - best.y) > MIN_RIVAL_DISTANCE,
  );
  if (hasRival) return undefined;
  return { x: best.x + across.inFirst - across.inSecond, y: best.y + down.inFirst - down.inSecond };
}

function spanOf(tileLength: number, planned: number): Span {
  const [offset, reach] = [Math.round(planned), Math.ceil(SEARCH_REACH * tileLength)];
  const left = Math.max(Math.abs(offset) - reach, 0);
  const [inFirst, inSecond] = offset > 0 ? [left, 0] : [0, left];
  const length = tileLength - left;
  const farthest = Math.max(length - MIN_OVERLAP, 0);
  const limited = (shift: number): number => clamp(shift - inFirst + inSecond, -farthest, farthest);
  return { inFirst, inSecond, length, min: limited(offset - reach), max: limited(offset + reach) };
}

// The correlation times the root of the area, so that a narrow overlap does not win by chance.
function scorer(a: GreyImage, b: GreyImage, reach: XY): (x: number, y: number) => number {
  const sumAt = correlate(a, b, reach);
  const [energyOfA, energyOfB] = [energyTable(a), energyTable(b)];
  return (x, y) => {
    const [width, height] = [a.width - Math.abs(x), a.height - Math.abs(y)];
    const energy =
      energyOfA({ left: Math.max(x, 0), top: Math.max(y, 0), width, height }) *
      energyOfB({ left: Math.max(-x, 0), top: Math.max(-y, 0), width, height });
    return energy > 1e-12 ? sumAt(-x, -y) * Math.sqrt((width * height) / energy) : 0;
  };
}

function energyTable({ width, height, data }: GreyImage): (region: Region) => number {
  const stride = width + 1;
  const sums = new Float64Array(stride * (height + 1));
  for (let y = 0; y < height; y++) {
    for (let x = 0, row = 0; x < width; x++) {
      row += data[y * width + x]! ** 2;
      sums[(y + 1) * stride + x + 1] = sums[y * stride + x + 1]! + row;
    }
  }
  return (region) => {
    const top = region.top * stride + region.left;
    const bottom = top + region.height * stride;
    return sums[bottom + region.width]! - sums[bottom]! - sums[top + region.width]! + sums[top]!;
  };
}

function cropped(source: GreyImage, { left, top, width, height }: Region): GreyImage {
  const data = new Float32Array(width * height);
  for (let y = 0; y < height; y++) {
    const from = (top + y) * source.width + left;
    data.set(source.data.subarray(from, from + width), y * width);
  }
  return { width, height, data };
}
