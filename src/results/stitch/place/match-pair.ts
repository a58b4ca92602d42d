// SPDX-License-Identifier: Apache-2.0
import type { XY } from '../../../core/position';
import { coarseMatch, searchedArea } from './coarse-match';
import type { DetailPyramid } from './detail';
import { type FineMatch, fineMatch, supportOf } from './fine-match';

const MAX_SEARCHED_PIXELS = 24_000;
/** A narrow overlap is searched at a finer scale, where it is at least so wide. */
const MIN_COARSE_OVERLAP = 16;
const MIN_CORRELATION = 0.35;
/** What fitting a peak gets wrong even without noise, in pixels of its own scale. */
const FIT_ERROR = 0.05;
const MAX_ERROR = 0.5;
const MAX_DETAIL_RATIO = 16;
const MIN_SUPPORT = 6;

/** Where one tile lies from another, in working pixels. */
export interface PairMatch {
  offset: XY;
  /** Its standard error. */
  error: number;
  /** It rests on a few spots, and any one cell or speck of dust is much like another. */
  isSparse: boolean;
}

/** Registers two tiles, unless their overlap is empty, blurred, repeating or not the same. */
export function matchPair(
  first: DetailPyramid,
  second: DetailPyramid,
  planned: XY,
): PairMatch | undefined {
  const start = coarseLevel(first, planned);
  const coarse = coarseMatch(first[start]!, second[start]!, scaled(planned, 2 ** -start));
  if (!coarse) return undefined;
  // In working pixels, coarsest first. Noise or blur may leave the finest scales with no peak.
  const matches: (FineMatch & { level: number })[] = [];
  for (let level = start; level >= 0; level--) {
    const guess = matches.at(-1)?.offset ?? scaled(coarse, 2 ** start);
    const match = fineMatch(first[level]!, second[level]!, scaled(guess, 2 ** -level));
    if (!match) break;
    const error = Math.hypot(match.error, FIT_ERROR) * 2 ** level;
    matches.push({ ...match, level, error, offset: scaled(match.offset, 2 ** level) });
  }
  const [best] = matches.toSorted((a, b) => a.error - b.error);
  const isAlike = matches.some(({ correlation }) => correlation >= MIN_CORRELATION);
  const isBlurred = matches.some((it) => it.level > 0 && it.detailRatio > MAX_DETAIL_RATIO);
  if (!best || best.error > MAX_ERROR || !isAlike || isBlurred) return undefined;
  const isSparse = supportOf(first[start]!, second[start]!, coarse) < MIN_SUPPORT;
  return { offset: best.offset, error: best.error, isSparse };
}

function coarseLevel(pyramid: DetailPyramid, planned: XY): number {
  const { width, height } = pyramid[0]!;
  const overlap = Math.min(width - Math.abs(planned.x), height - Math.abs(planned.y));
  const area = searchedArea({ width, height }, planned);
  const bySpeed = Math.ceil(Math.log2(area / MAX_SEARCHED_PIXELS) / 2);
  const byWidth = Math.floor(Math.log2(overlap / MIN_COARSE_OVERLAP));
  return Math.max(Math.min(bySpeed, byWidth, pyramid.length - 1), 0);
}

function scaled({ x, y }: XY, factor: number): XY {
  return { x: x * factor, y: y * factor };
}
