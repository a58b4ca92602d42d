// SPDX-License-Identifier: Apache-2.0
import { median } from '../core/d3';
import { formatPosition, samePosition, subtract } from '../core/position';
import { FLAG, type Point } from './point';
import type { ScanResult } from './result';

const FAILURES = /^\d+ of \d+ points failed\./;
/** Values that differ by less than this share of the highest show no peak. */
const MIN_CONTRAST = 0.05;
const MIN_TIED = 3;
const MIN_TRIPLES = 9;
// Noise turns at two readings in three, and a peak once in a line.
const MIN_SHARE_OF_TURNS = 0.4;
// In shorter lines a peak's own curve cannot be told from noise.
const MIN_SHARE_IN_LINES = 0.55;
// The median size of a second difference of normal noise, in standard deviations.
const SECOND_DIFFERENCE = 1.65;
const NOISE_MARGIN = 1.5;

/** Gives a scan's warnings with one on its failed points, in place of any from before a resume. */
export function withFailures(
  warnings: string[],
  { failed, count, first }: { failed: number; count: number; first: Point | undefined },
): string[] {
  const others = warnings.filter((text) => !FAILURES.test(text));
  if (!first) return others;
  return [...others, `${failed} of ${count} points failed. Point ${first.index}: ${first.error}`];
}

/** Says why the highest value may not be the true peak, if there is a reason. */
export function doubtOnBest({
  best,
  points,
}: Pick<ScanResult, 'best' | 'points'>): string | undefined {
  if (!best) return undefined;
  const highest = `The highest value, ${String(best.value)} at ${formatPosition(best.position)},`;
  if (best.flags?.includes(FLAG.saturated)) {
    return `${highest} is saturated, so the peak may lie elsewhere. Lower the gain or the light.`;
  }
  const rivals = points.filter((it) => it.channel === best.channel && typeof it.value === 'number');
  if (rivals.length > 1 && isFlat(rivals, Number(best.value))) {
    return `${highest} hardly stands out: the result is flat. Check the light, or scan wider.`;
  }
  const tied = rivals.filter(({ value }) => value === best.value);
  const places = new Set(tied.map(({ position }) => formatPosition(position))).size;
  if (places < MIN_TIED) return undefined;
  return `${highest} was read at ${places} positions: the top is flat, and may be saturated.`;
}

function isFlat(points: readonly Point[], highest: number): boolean {
  const values = points.map(({ value }) => Number(value));
  if (highest - Math.min(...values) <= MIN_CONTRAST * Math.abs(highest)) return true;
  // The highest of so many readings of mere noise.
  const byChance = noiseOf(points) * (Math.sqrt(2 * Math.log(values.length)) + NOISE_MARGIN);
  return highest - (median(values) ?? 0) < byChance;
}

// It comes from each three neighbours in a line, and is 0 if they are few or follow a curve.
function noiseOf(points: readonly Point[]): number {
  const slopes = points.slice(2).flatMap((c, at): [number, number][] => {
    const [a, b] = [points[at]!, points[at + 1]!];
    const isLine = samePosition(subtract(b.position, a.position), subtract(c.position, b.position));
    return isLine ? [[Number(b.value) - Number(a.value), Number(c.value) - Number(b.value)]] : [];
  });
  const turns = slopes.filter(([before, after]) => before * after <= 0).length;
  if (slopes.length < MIN_TRIPLES || turns < MIN_SHARE_OF_TURNS * slopes.length) return 0;
  if (slopes.length < MIN_SHARE_IN_LINES * points.length) return 0;
  return (median(slopes, ([before, after]) => Math.abs(after - before)) ?? 0) / SECOND_DIFFERENCE;
}
