// SPDX-License-Identifier: Apache-2.0
import { greatest } from '../../../core/d3';
import type { XY } from '../../../core/position';
import type { GreyImage } from '../../../imaging/grey-image';
import type { Region } from '../region';

/** The pixels at a tile's rim that hold no detail, and one more for the shifts that are tried. */
const RIM = 3;
const MAX_CLIMB = 2;
/** About how many pixels of detail share one pixel's noise. */
const NOISE_AREA = 5;
const SUPPORT_CELL = 8;
const AROUND = [-1, 0, 1].flatMap((y) => [-1, 0, 1].map((x) => ({ x, y })));

/** An offset between two tiles, to a fraction of a pixel. */
export interface FineMatch {
  offset: XY;
  correlation: number;
  /** The standard error of the offset in its worst direction, in pixels. */
  error: number;
  /** The detail in the sharper tile over that in the other. */
  detailRatio: number;
}

/** Climbs to the best offset near a first guess, unless there is no peak there. */
export function fineMatch(first: GreyImage, second: GreyImage, guess: XY): FineMatch | undefined {
  let centre = { x: Math.round(guess.x), y: Math.round(guess.y) };
  for (let climbed = 0; climbed <= MAX_CLIMB; climbed++) {
    const overlap = overlapAt(first, centre);
    if (overlap.width < 2 || overlap.height < 2) return undefined;
    const tried = AROUND.map(({ x, y }) => {
      const offset = { x: centre.x + x, y: centre.y + y };
      return { offset, ...compare([first, second], overlap, offset) };
    });
    const [best, middle] = [greatest(tried, (it) => it.correlation)!, tried[4]!];
    if (best.correlation > middle.correlation) {
      centre = best.offset;
      continue;
    }
    const peak = peakOf(tried.map((it) => it.correlation));
    if (!peak) return undefined;
    const { correlation, detailRatio } = middle;
    const samples = (overlap.width * overlap.height) / NOISE_AREA;
    const error = Math.sqrt(Math.max(1 / correlation ** 2 - 1, 0) / (samples * peak.curvature));
    const offset = { x: centre.x + peak.x, y: centre.y + peak.y };
    return { offset, correlation, error, detailRatio };
  }
  return undefined;
}

/** Gives about how many separate spots of two tiles agree at a whole offset. */
export function supportOf(first: GreyImage, second: GreyImage, offset: XY): number {
  const { left, top, width, height } = overlapAt(first, offset);
  const columns = Math.ceil(width / SUPPORT_CELL);
  const cells = new Float64Array(Math.max(columns * Math.ceil(height / SUPPORT_CELL), 0));
  const shift = offset.y * first.width + offset.x;
  for (let y = 0; y < height; y++) {
    for (let x = 0, at = (top + y) * first.width + left; x < width; x++, at++) {
      const cell = Math.floor(y / SUPPORT_CELL) * columns + Math.floor(x / SUPPORT_CELL);
      cells[cell]! += first.data[at]! * second.data[at - shift]!;
    }
  }
  const total = cells.reduce((sum, cell) => sum + cell, 0);
  return total ** 2 / (cells.reduce((sum, cell) => sum + cell ** 2, 0) || 1);
}

// In the first tile's pixels.
function overlapAt({ width, height }: GreyImage, { x, y }: XY): Region {
  return {
    left: Math.max(x, 0) + RIM,
    top: Math.max(y, 0) + RIM,
    width: width - Math.abs(x) - 2 * RIM,
    height: height - Math.abs(y) - 2 * RIM,
  };
}

function compare(
  [{ width, data: first }, { data: second }]: [GreyImage, GreyImage],
  overlap: Region,
  offset: XY,
): Pick<FineMatch, 'correlation' | 'detailRatio'> {
  const shift = offset.y * width + offset.x;
  let [aa, bb, ab] = [0, 0, 0];
  for (let y = overlap.top; y < overlap.top + overlap.height; y++) {
    for (let at = y * width + overlap.left, end = at + overlap.width; at < end; at++) {
      const a = first[at]!;
      const b = second[at - shift]!;
      aa += a * a;
      bb += b * b;
      ab += a * b;
    }
  }
  return { correlation: ab / Math.sqrt(aa * bb) || 0, detailRatio: Math.max(aa / bb, bb / aa) };
}

// Fits a quadratic to the arc cosine's square, which a correlation's peak follows closely.
function peakOf(correlations: number[]): (XY & { curvature: number }) | undefined {
  const top = correlations[4]!;
  if (top <= 0) return undefined;
  const at = (x: number, y: number): number => {
    const share = Math.max(correlations[4 + 3 * y + x]! / top, -1);
    return Math.acos(share * Math.min(top, 0.9)) ** 2 / 2;
  };
  const [slopeX, slopeY] = [(at(1, 0) - at(-1, 0)) / 2, (at(0, 1) - at(0, -1)) / 2];
  const xx = at(1, 0) + at(-1, 0) - 2 * at(0, 0);
  const yy = at(0, 1) + at(0, -1) - 2 * at(0, 0);
  const xy = (at(1, 1) + at(-1, -1) - at(1, -1) - at(-1, 1)) / 4;
  const curvature = (xx + yy) / 2 - Math.hypot((xx - yy) / 2, xy);
  if (curvature <= 0) return undefined;
  const determinant = xx * yy - xy ** 2;
  const x = (xy * slopeY - yy * slopeX) / determinant;
  const y = (xy * slopeX - xx * slopeY) / determinant;
  return Math.max(Math.abs(x), Math.abs(y)) > 1 ? undefined : { x, y, curvature };
}
