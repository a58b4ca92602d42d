// SPDX-License-Identifier: Apache-2.0
import { max, mean, median, range, sum } from '../../../core/d3';
import { clamp } from '../../../core/numbers';
import type { XY } from '../../../core/position';
import type { Size } from '../../../imaging/pixels';
import { earlierNeighbours } from '../place/neighbours';
import { offsetBetween } from '../region';
import { type Difference, groupsOf, solveDifferences } from '../solve-differences';
import { type SharedSpot, sharedSpots } from './overlaps';
import { THUMBNAIL_WHITE, type Thumbnail, valueAt } from './thumbnail';
import { fitVignetting, type Shading } from './vignetting';

/** Two tiles that differ by more are not lit alike: the lamp was off for one. */
const MAX_LOG_GAIN = Math.log(3);
const MAX_PAIRS_FOR_CURVE = 300;
const MAX_TILES_FOR_SLOPE = 200;
/** Below this share of the brightest spot, the camera's black level outweighs the light. */
const DARK = 0.05;
const UNIT = { x: { x: 1, y: 0 }, y: { x: 0, y: 1 } };

/** How one colour of one channel was lit. */
export interface Lighting {
  shading: Shading;
  /** The logarithm of each tile's brightness against the usual. */
  levels: number[];
}

/** A figure, and the square of its standard error. */
interface Estimate {
  value: number;
  variance: number;
}

/** Learns the shading and the tiles' unequal brightness from their overlaps. */
export function learnLighting(
  tiles: readonly Thumbnail[],
  at: readonly XY[],
  size: Size,
): Lighting {
  const corners = at.map(({ x, y }) => ({ x: x / size.width, y: y / size.height }));
  const brightest = max(tiles, ({ data }) => max(data)) ?? THUMBNAIL_WHITE;
  const pairs = corners.flatMap((_, to) =>
    earlierNeighbours(at, to, size).map((from) => ({ from, to })),
  );
  const spotsOf = ({ from, to }: Pick<Difference, 'from' | 'to'>): SharedSpot[] =>
    sharedSpots(tiles[from]!, tiles[to]!, offsetBetween(corners[from]!, corners[to]!)).filter(
      ({ brightness }) => brightness > DARK * brightest,
    );
  const curve = fitVignetting(
    fewOf(pairs, MAX_PAIRS_FOR_CURVE).map(spotsOf),
    size.width / size.height,
  );
  const steps = pairs.flatMap((pair) => stepBetween(pair, spotsOf(pair), curve) ?? []);
  const levels = [...solveDifferences(tiles.length, steps)];
  const offsets = fromMiddleOfPiece(corners, steps);
  // Overlaps cannot tell a slope across each frame from a lamp that changed along the scan.
  const slopeAlong = (axis: keyof XY): number => {
    const estimates = [
      slopeIfLampWasSteady(
        levels,
        offsets.map((it) => it[axis]),
      ),
      slopeWithinTiles(fewOf(tiles, MAX_TILES_FOR_SLOPE), { curve, along: UNIT[axis] }),
    ];
    const weight = sum(estimates, ({ variance }) => 1 / variance);
    return steps.length > 0 && weight > 0
      ? sum(estimates, (it) => it.value / it.variance) / weight
      : 0;
  };
  const slope = { x: slopeAlong('x'), y: slopeAlong('y') };
  return {
    shading: (point) => curve(point) + slope.x * (point.x - 0.5) + slope.y * (point.y - 0.5),
    levels: levels.map((level, tile) => {
      const { x, y } = offsets[tile]!;
      return clamp(level + slope.x * x + slope.y * y, -MAX_LOG_GAIN, MAX_LOG_GAIN);
    }),
  };
}

function stepBetween(
  pair: Pick<Difference, 'from' | 'to'>,
  spots: readonly SharedSpot[],
  curve: Shading,
): Difference | undefined {
  const value = median(spots, (it) => it.logRatio - curve(it.inSecond) + curve(it.inFirst));
  if (value === undefined || Math.abs(value) > MAX_LOG_GAIN) return undefined;
  return { ...pair, value, weight: spots.length };
}

function fromMiddleOfPiece(corners: readonly XY[], steps: readonly Difference[]): XY[] {
  const offsets = [...corners];
  for (const members of groupsOf(corners.length, steps)) {
    const along = (axis: keyof XY): number => mean(members, (at) => corners[at]![axis]) ?? 0;
    const middle = { x: along('x'), y: along('y') };
    for (const at of members) offsets[at] = offsetBetween(middle, corners[at]!);
  }
  return offsets;
}

function slopeIfLampWasSteady(levels: readonly number[], offsets: readonly number[]): Estimate {
  const spread = sum(offsets, (offset) => offset ** 2);
  // A single row says nothing of the slope across it.
  if (levels.length < 4 || spread < 0.01 * levels.length) return { value: 0, variance: 0.05 ** 2 };
  const rise = sum(levels, (level, at) => level * offsets[at]!) / spread;
  const scatter = sum(levels, (level, at) => (level - rise * offsets[at]!) ** 2);
  return { value: -rise, variance: (scatter / (levels.length - 2) + 0.01 ** 2) / spread };
}

// On bare glass this is exact, and over many tiles of sample it evens out.
function slopeWithinTiles(
  tiles: readonly Thumbnail[],
  { curve, along }: { curve: Shading; along: XY },
): Estimate {
  const distance = 0.25;
  const grid = range(0.05, 1, 0.05).flatMap((y) => range(0.05, 1, 0.05).map((x) => ({ x, y })));
  const spans = grid
    .map((from) => ({
      from,
      to: { x: from.x + distance * along.x, y: from.y + distance * along.y },
    }))
    .filter(({ to }) => to.x < 1 && to.y < 1)
    .map((span) => ({ ...span, byCurve: curve(span.to) - curve(span.from) }));
  const slopes = tiles
    .map((tile) =>
      median(spans, ({ from, to, byCurve }) => {
        return (Math.log(valueAt(tile, to) / valueAt(tile, from)) - byCurve) / distance;
      }),
    )
    .filter((slope): slope is number => Number.isFinite(slope));
  const value = median(slopes);
  if (value === undefined || slopes.length < 4) return { value: 0, variance: Infinity };
  const scatter = 2 * median(slopes, (slope) => Math.abs(slope - value))!;
  return { value, variance: scatter ** 2 / slopes.length + 0.001 ** 2 };
}

function fewOf<T>(items: readonly T[], most: number): T[] {
  const every = Math.ceil(items.length / most);
  return items.filter((_, at) => at % every === 0);
}
