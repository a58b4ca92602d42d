// SPDX-License-Identifier: Apache-2.0
import { max, mean, median, sum } from '../../../core/d3';
import type { XY } from '../../../core/position';
import type { Size } from '../../../imaging/pixels';
import { combine, leastSquares } from '../least-squares';
import { offsetBetween } from '../region';
import { solveDifferences } from '../solve-differences';
import type { PairMatch } from './match-pair';

/** A lens distorts by about so many working pixels, so no match counts for more than that allows. */
const DISTORTION = 0.15;
/** A match is dropped if it misses by more than these pixels, and so many times the usual miss. */
const OUTLIER = { pixels: 1.5, times: 4 };
/** A sparse match may be this share of a tile from the plan, or so many times what others are. */
const SPARSE_REACH = { share: 0.05, times: 3 };
const MIN_PAIRS_FOR_MAPPING = 6;

/** Two tiles that were registered. */
export interface TilePair extends PairMatch {
  from: number;
  to: number;
}

/** Where all the tiles of an image lie. */
export interface SolvedCorners {
  corners: XY[];
  /** The tiles that only the stage placed. */
  unmatched: number;
  residual: number;
}

/** Solves all the corners at once; each connected piece lies, on average, where it was planned. */
export function solveCorners(
  stage: readonly XY[],
  found: readonly TilePair[],
  tile: Size,
): SolvedCorners {
  const planned = withMappingMended(
    stage,
    found.filter((link) => !link.isSparse),
  );
  let links = withoutFarSparse(planned, found, tile);
  for (;;) {
    const corners = fit(planned, links);
    const misses = links.map((link) => distance(missOf(corners, link)));
    const allowed = Math.max(OUTLIER.pixels, OUTLIER.times * (median(misses) ?? 0));
    const worst = max(misses) ?? 0;
    if (worst <= allowed) {
      const matched = new Set(links.flatMap(({ from, to }) => [from, to])).size;
      const residual = Math.sqrt(mean(misses, (miss) => miss ** 2) ?? 0);
      return { corners, unmatched: stage.length > 1 ? stage.length - matched : 0, residual };
    }
    // The worst first, since a false match also strains the true ones around it.
    links = links.filter((_, at) => misses[at]! <= Math.max(allowed, 0.8 * worst));
  }
}

function fit(planned: readonly XY[], links: readonly TilePair[]): XY[] {
  const along = (axis: keyof XY): Float64Array =>
    solveDifferences(
      planned.length,
      links.map((link) => ({
        from: link.from,
        to: link.to,
        value: missOf(planned, link)[axis],
        weight: (link.isSparse ? 0.3 : 1) / (link.error ** 2 + DISTORTION ** 2),
      })),
    );
  const [xs, ys] = [along('x'), along('y')];
  return planned.map(({ x, y }, at) => ({ x: x + xs[at]!, y: y + ys[at]! }));
}

function withoutFarSparse(
  planned: readonly XY[],
  links: readonly TilePair[],
  tile: Size,
): TilePair[] {
  const missFromPlan = (link: TilePair): number => distance(missOf(planned, link));
  const usual = median(links, missFromPlan) ?? 0;
  const share = SPARSE_REACH.share * Math.max(tile.width, tile.height);
  const reach = Math.max(share, SPARSE_REACH.times * usual);
  return links.filter((link) => !link.isSparse || missFromPlan(link) <= reach);
}

// A mapping that is 2% off would leave the empty tiles at a slide's rim half a tile astray.
function withMappingMended(planned: readonly XY[], links: readonly TilePair[]): readonly XY[] {
  if (links.length < MIN_PAIRS_FOR_MAPPING) return planned;
  const equationsOf = (axis: keyof XY): { terms: number[]; value: number; weight: number }[] =>
    links.map((link) => {
      const { x, y } = offsetBetween(planned[link.from]!, planned[link.to]!);
      return { terms: [x, y], value: missOf(planned, link)[axis], weight: 1 };
    });
  // So that a single row, which says nothing of the other direction, leaves that alone.
  const damping = 0.01 * sum(links, ({ offset }) => distance(offset) ** 2);
  const perX = leastSquares(equationsOf('x'), [damping, damping]);
  const perY = leastSquares(equationsOf('y'), [damping, damping]);
  const mended = planned.map(({ x, y }) => ({
    x: x + combine([x, y], perX),
    y: y + combine([x, y], perY),
  }));
  const misfit = (corners: readonly XY[]): number =>
    sum(links, (link) => distance(missOf(corners, link)) ** 2);
  return misfit(mended) < misfit(planned) / 2 ? mended : planned;
}

function missOf(corners: readonly XY[], { from, to, offset }: TilePair): XY {
  return offsetBetween(offsetBetween(corners[from]!, corners[to]!), offset);
}

function distance({ x, y }: XY): number {
  return Math.hypot(x, y);
}
