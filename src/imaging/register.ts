// SPDX-License-Identifier: Apache-2.0
import { maxIndex } from '../core/d3';
import { clamp } from '../core/numbers';
import { correlate } from './correlate';
import { withoutFixedParts } from './fixed-parts';
import type { GreyImage } from './grey-image';
import type { Shift } from './pixels';
import { shiftOfStillParts } from './still-parts';
import { isSameSize, type MeasuredView } from './view';

/** The likeliest shift between two frames, with the figures that say how reliable it is. */
export interface Match extends Shift {
  /** The correlation of the overlapping pixels, at most 1. */
  score: number;
  /** The second-best shift's score over the best one's: near 1 on a repeating pattern. */
  ratio: number;
}

/** Where to look for a match. */
export interface MatchOptions {
  /** Only shifts near this one count. */
  near?: Shift | undefined;
  /** Part of the specimen may have moved by itself, as in a living culture. */
  isAlive?: boolean | undefined;
}

type Peak = Shift & { score: number };

const MAX_SHIFT = 0.6;
/** How far from an expected shift to look, as a share of the width. */
const NEAR = 0.1;
const CANDIDATES = 5;
const MIN_PEAK_DISTANCE = 3;
const MAX_CLIMB = 8;
/** How far one cell may reach from any of its pixels, as a share of the width. */
const CELL_REACH = 0.08;
const NEIGHBOURS = [-1, 0, 1].flatMap((dy) => [-1, 0, 1].map((dx) => ({ dx, dy })));

// Pixels that are 0 have been masked, and take no part.
function pearson(a: GreyImage, b: GreyImage, { dx, dy }: Shift): number {
  const { width, height } = a;
  const columns = width - Math.abs(dx);
  const offset = dy * width + dx;
  let [count, sumA, sumB, sumAA, sumBB, sumAB] = [0, 0, 0, 0, 0, 0];
  for (let y = Math.max(0, -dy); y < Math.min(height, height - dy); y++) {
    for (let i = y * width + Math.max(0, -dx), end = i + columns; i < end; i++) {
      const first = a.data[i]!;
      const second = b.data[i + offset]!;
      if (first === 0 || second === 0) continue;
      count++;
      sumA += first;
      sumB += second;
      sumAA += first * first;
      sumBB += second * second;
      sumAB += first * second;
    }
  }
  const spread = (sumAA - sumA ** 2 / count) * (sumBB - sumB ** 2 / count);
  return spread > 0 ? (sumAB - (sumA * sumB) / count) / Math.sqrt(spread) : 0;
}

function byScore(a: Peak, b: Peak): number {
  return b.score - a.score;
}

function coarsePeaks(a: GreyImage, b: GreyImage, near: Shift | undefined): Peak[] {
  const sumAt = correlate(a, b);
  const heightAt = (dx: number, dy: number): number =>
    sumAt(dx, dy) / Math.sqrt((a.width - Math.abs(dx)) * (a.height - Math.abs(dy)));
  const reachX = Math.floor(MAX_SHIFT * a.width) - 1;
  const reachY = Math.floor(MAX_SHIFT * a.height) - 1;
  let peaks: Peak[] = [];
  for (let dy = -reachY; dy <= reachY; dy++) {
    for (let dx = -reachX; dx <= reachX; dx++) {
      if (near && Math.hypot(dx - near.dx, dy - near.dy) > NEAR * a.width) continue;
      const score = heightAt(dx, dy);
      if (score <= (peaks[CANDIDATES - 1]?.score ?? 0)) continue;
      if (NEIGHBOURS.some((step) => heightAt(dx + step.dx, dy + step.dy) > score)) continue;
      peaks = [...peaks, { dx, dy, score }].sort(byScore).slice(0, CANDIDATES);
    }
  }
  // Any one cell matches any other, so it also counts how much there is that matches.
  const weighed = ({ dx, dy }: Shift): number => pearson(a, b, { dx, dy }) * sumAt(dx, dy) ** 0.5;
  return peaks.map((peak) => ({ ...peak, score: weighed(peak) })).sort(byScore);
}

function vertexOffset(before: number, at: number, after: number): number {
  const curvature = 2 * at - before - after;
  return curvature > 0 ? clamp((after - before) / (2 * curvature), -1, 1) : 0;
}

function refine(a: GreyImage, b: GreyImage, start: Shift): Peak {
  const known = new Map<string, number>();
  const peakAt = (dx: number, dy: number): Peak => {
    const score = known.get(`${dx},${dy}`) ?? pearson(a, b, { dx, dy });
    known.set(`${dx},${dy}`, score);
    return { dx, dy, score };
  };
  let best = peakAt(start.dx, start.dy);
  for (let climbed = 0; climbed < MAX_CLIMB; climbed++) {
    const { dx, dy } = best;
    const next = NEIGHBOURS.map((step) => peakAt(dx + step.dx, dy + step.dy)).sort(byScore)[0]!;
    if (next.score <= best.score) break;
    best = next;
  }
  const { dx, dy, score } = best;
  return {
    dx: dx + vertexOffset(peakAt(dx - 1, dy).score, score, peakAt(dx + 1, dy).score),
    dy: dy + vertexOffset(peakAt(dx, dy - 1).score, score, peakAt(dx, dy + 1).score),
    score,
  };
}

// Any one cell is fairly like any other, so a match that rests on one must be far better.
function cautiousScore(a: GreyImage, b: GreyImage, peak: Peak): number {
  const { width, data } = a;
  const shift = { dx: Math.round(peak.dx), dy: Math.round(peak.dy) };
  const productAt = (value: number, at: number): number => {
    const x = (at % width) + shift.dx;
    return x >= 0 && x < width ? value * (b.data[at + shift.dy * width + shift.dx] ?? 0) : 0;
  };
  const best = maxIndex(data, productAt);
  const isNearBest = (at: number): boolean =>
    Math.abs((at % width) - (best % width)) <= CELL_REACH * width &&
    Math.abs(at - best) / width <= CELL_REACH * width;
  const rest = { ...a, data: data.map((value, at) => (isNearBest(at) ? 0 : value)) };
  return Math.min(peak.score, Math.max(pearson(rest, b, shift), peak.score ** 2));
}

/** Finds how far features moved between two frames of one size, up to 60% of the field. */
export function register(from: MeasuredView, to: MeasuredView, options: MatchOptions = {}): Match {
  const { near, isAlive } = options;
  if (!isSameSize(from, to)) {
    throw new Error(
      `frames changed size, from ${from.width} x ${from.height} to ${to.width} x ${to.height}`,
    );
  }
  const [a, b] = withoutFixedParts(from, to);
  const scale = a.coarse.width / from.width;
  const coarseNear = near && { dx: near.dx * scale, dy: near.dy * scale };
  const [best, ...others] = coarsePeaks(a.coarse, b.coarse, coarseNear);
  if (!best || best.score <= 0) return { dx: 0, dy: 0, score: 0, ratio: 1 };
  const runnerUp = others.find(
    ({ dx, dy }) => Math.hypot(dx - best.dx, dy - best.dy) > MIN_PEAK_DISTANCE,
  );
  const peak = refine(a.fine, b.fine, { dx: 2 * best.dx, dy: 2 * best.dy });
  const { dx, dy } = isAlive ? shiftOfStillParts(a.fine, b.fine, peak) : peak;
  return {
    dx: (dx * from.width) / a.fine.width,
    dy: (dy * from.height) / a.fine.height,
    score: cautiousScore(a.fine, b.fine, peak),
    ratio: Math.max(0, runnerUp?.score ?? 0) / best.score,
  };
}
