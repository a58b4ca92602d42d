// SPDX-License-Identifier: Apache-2.0
import { mean } from '../core/d3';
import { type Position, perAxis, type XY } from '../core/position';
import type { PlaneAxis } from './mapping-matrix';

/** The height of best focus over the slide: its tilt, and the arc on which the stage swings. */
export interface FocusSurface {
  /** Gives the height, not rounded. */
  zAt(spot: XY): number;
  /** Gives the standard error of that height. */
  errorAt(spot: XY): number;
  /** How far the points lie from the surface, in z steps. */
  scatter: number;
  /** Gives the arc's turning point, unless the scatter is too large to show any curvature. */
  top(axis: PlaneAxis): { at: number; error: number } | undefined;
}

// Distances are fitted in this many steps, which keeps the four terms of one size.
const UNIT = 10_000;
const FOCUS_ERROR = 2;
// The z steps that the height, the two slopes and the curvature may plausibly add over one unit.
// They decide only what the points leave open, such as the slope across a single row.
const PLAUSIBLE = [1e6, 2000, 2000, 400];
const MIN_CERTAINTY = 4;

/** Fits a plane plus `k·r²` to one or more focused positions, in any layout. */
export function fitFocusSurface(points: readonly Position[]): FocusSurface {
  const { Matrix, inverse } = require('ml-matrix') as typeof import('ml-matrix');
  const centre = perAxis((axis) => mean(points, (point) => point[axis]) ?? NaN);
  const termsAt = ({ x, y }: XY): number[] => {
    const [u, v] = [(x - centre.x) / UNIT, (y - centre.y) / UNIT];
    return [1, u, v, u * u + v * v];
  };
  const terms = Matrix.from1DArray(points.length, PLAUSIBLE.length, points.flatMap(termsAt));
  const heights = Matrix.columnVector(points.map(({ z }) => z - centre.z));
  const prior = Matrix.diag(PLAUSIBLE.map((size) => (FOCUS_ERROR / size) ** 2));
  const covariance = inverse(terms.transpose().mmul(terms).add(prior));
  const weights = covariance.mmul(terms.transpose().mmul(heights));
  const misses = terms.mmul(weights).sub(heights);
  const scatter = misses.norm() / Math.sqrt(Math.max(1, points.length - PLAUSIBLE.length));
  const errorOf = (gradient: number[]): number => {
    const column = Matrix.columnVector(gradient);
    return Math.max(scatter, FOCUS_ERROR) * Math.sqrt(column.dot(covariance.mmul(column)));
  };
  return {
    zAt: (spot) => centre.z + weights.dot(Matrix.columnVector(termsAt(spot))),
    errorAt: (spot) => errorOf(termsAt(spot)),
    scatter,
    top(axis) {
      const [slope, k] = [weights.get(axis === 'x' ? 1 : 2, 0), weights.get(3, 0)];
      if (Math.abs(k) <= MIN_CERTAINTY * errorOf([0, 0, 0, 1])) return undefined;
      const gradient = [0, Number(axis === 'x'), Number(axis === 'y'), -slope / k];
      const error = (UNIT * errorOf(gradient)) / Math.abs(2 * k);
      return { at: centre[axis] - (UNIT * slope) / (2 * k), error };
    },
  };
}
