// SPDX-License-Identifier: Apache-2.0
import { median, sum } from '../../../core/d3';
import type { XY } from '../../../core/position';
import { combine, type Equation, leastSquares } from '../least-squares';
import type { SharedSpot } from './overlaps';

const PASSES = 4;
/** The least disagreement that is ever assumed, in the logarithm of the brightness. */
const MIN_MISFIT = 0.002;
/** How large each term may plausibly be; a lens is round, so the others must earn their place. */
const EXPECTED_SIZES = [0.3, 0.05, 0.05, 0.1, 0.05, 0.03, 0.03, 0.01, 0.01, 0.01, 0.01];

/** Gives the logarithm of the light at a point of the frame, whose x and y run from 0 to 1. */
export type Shading = (point: XY) => number;

/**
 * Fits the curve of the light across the frame to what neighbours saw of the same spots. Each pair
 * may differ by any factor, so this says nothing of the tiles' gains, nor of an even slope.
 */
export function fitVignetting(overlaps: readonly SharedSpot[][], aspect: number): Shading {
  const termsAt = (point: XY): number[] => termsOf(point, aspect);
  const used = overlaps.filter((spots) => spots.length > 1);
  const usual = median(used.flat(), ({ brightness }) => brightness) ?? 1;
  const pairs = used.map((spots) =>
    spots.map(({ inFirst, inSecond, logRatio, brightness }) => {
      const from = termsAt(inFirst);
      const terms = termsAt(inSecond).map((term, at) => term - from[at]!);
      return { terms, value: logRatio, weight: Math.min(brightness / usual, 2) ** 2 };
    }),
  );
  let coefficients = EXPECTED_SIZES.map(() => 0);
  let equations = pairs.map(centred);
  for (let pass = 0; pass < PASSES; pass++) {
    const misfitOf = ({ terms, value }: Equation): number =>
      Math.abs(value - combine(terms, coefficients));
    const typical = Math.max(1.5 * (median(equations.flat(), misfitOf) ?? 0), MIN_MISFIT);
    // Dust, and cells that moved between two tiles, count for less at each pass.
    equations = pairs.map((pair, at) =>
      centred(
        pair.map((equation, spot) => {
          const variance = typical ** 2 + (misfitOf(equations[at]![spot]!) / 2) ** 2;
          return { ...equation, weight: equation.weight / variance };
        }),
      ),
    );
    coefficients = leastSquares(
      equations.flat(),
      EXPECTED_SIZES.map((size) => size ** -2),
    );
  }
  return (point) => combine(termsAt(point), coefficients);
}

// The corners lie at a radius of 1.
function termsOf(point: XY, aspect: number): number[] {
  const halfDiagonal = Math.hypot(aspect, 1) / 2;
  const [x, y] = [((point.x - 0.5) * aspect) / halfDiagonal, (point.y - 0.5) / halfDiagonal];
  const [r2, oval] = [x * x + y * y, x * x - y * y];
  const offCentre = [x * r2, y * r2, x * oval, y * oval];
  return [r2, oval, x * y, r2 ** 2, r2 ** 3, ...offCentre, oval * r2, x * y * r2];
}

// Takes away what all of a pair's spots have in common.
function centred(pair: readonly Equation[]): Equation[] {
  const total = sum(pair, ({ weight }) => weight);
  const meanOf = (part: (equation: Equation) => number): number =>
    sum(pair, (equation) => equation.weight * part(equation)) / total;
  const means = EXPECTED_SIZES.map((_, at) => meanOf(({ terms }) => terms[at]!));
  const meanValue = meanOf(({ value }) => value);
  return pair.map(({ terms, value, weight }) => ({
    terms: terms.map((term, at) => term - means[at]!),
    value: value - meanValue,
    weight,
  }));
}
