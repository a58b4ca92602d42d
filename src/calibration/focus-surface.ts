// SPDX-License-Identifier: Apache-2.0
import type { Position } from '../core/position';
import type { PlaneAxis, XY } from './mapping-matrix';

/** The height of best focus over the slide: its tilt, and the arc on which the stage swings. */
export interface FocusSurface {
  /** Gives the height, not rounded. */
  zAt(place: XY): number;
  /** Gives the standard error of that height. */
  doubtAt(place: XY): number;
  /** How far the points lie from the surface, in z steps. */
  scatter: number;
  /** Gives where the arc turns, unless its curvature is lost in the scatter. */
  top(axis: PlaneAxis): { at: number; error: number } | undefined;
}

type Vector = number[];

// Distances are fitted in this many steps, which keeps the four terms of one size.
const UNIT = 10_000;
const FOCUS_ERROR = 2;
// The z steps that the height, the two slopes and the curvature may plausibly add over one unit.
// They decide only what the points leave open, such as the slope across a single row.
const PLAUSIBLE = [1e6, 2000, 2000, 400];
const MIN_CERTAINTY = 4;

function dot(a: Vector, b: Vector): number {
  return a.reduce((sum, value, i) => sum + value * b[i]!, 0);
}

// Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix.
function inverse(matrix: Vector[]): Vector[] {
  let rows = matrix.map((row, i) => [...row, ...row.map((_, j) => Number(i === j))]);
  for (let i = 0; i < matrix.length; i++) {
    const pivot = rows[i]!.map((value) => value / rows[i]![i]!);
    rows = rows.map((row, j) => (j === i ? pivot : row.map((v, k) => v - row[i]! * pivot[k]!)));
  }
  return rows.map((row) => row.slice(matrix.length));
}

/** Fits a plane plus `k·r²` to one or more focused positions, in any layout. */
export function fitFocusSurface(points: readonly Position[]): FocusSurface {
  const mean = (axis: keyof Position): number =>
    points.reduce((sum, point) => sum + point[axis], 0) / points.length;
  const centre = { x: mean('x'), y: mean('y'), z: mean('z') };
  const termsAt = ({ x, y }: XY): Vector => {
    const [u, v] = [(x - centre.x) / UNIT, (y - centre.y) / UNIT];
    return [1, u, v, u * u + v * v];
  };
  const rows = points.map(termsAt);
  const columns = PLAUSIBLE.map((_, term) => rows.map((row) => row[term]!));
  const covariance = inverse(
    columns.map((a, i) =>
      columns.map((b, j) => dot(a, b) + (i === j ? (FOCUS_ERROR / PLAUSIBLE[i]!) ** 2 : 0)),
    ),
  );
  const heights = points.map(({ z }) => z - centre.z);
  const moments = columns.map((column) => dot(column, heights));
  const weights = covariance.map((row) => dot(row, moments));
  const misses = rows.map((row, i) => heights[i]! - dot(row, weights));
  const scatter = Math.sqrt(dot(misses, misses) / Math.max(1, points.length - weights.length));
  const errorOf = (gradient: Vector): number => {
    const spread = covariance.map((row) => dot(row, gradient));
    return Math.max(scatter, FOCUS_ERROR) * Math.sqrt(dot(gradient, spread));
  };
  return {
    zAt: (place) => centre.z + dot(termsAt(place), weights),
    doubtAt: (place) => errorOf(termsAt(place)),
    scatter,
    top(axis) {
      const [slope, k] = [weights[axis === 'x' ? 1 : 2]!, weights[3]!];
      if (Math.abs(k) <= MIN_CERTAINTY * errorOf([0, 0, 0, 1])) return undefined;
      const gradient = [0, Number(axis === 'x'), Number(axis === 'y'), -slope / k];
      const error = (UNIT * errorOf(gradient)) / Math.abs(2 * k);
      return { at: centre[axis] - (UNIT * slope) / (2 * k), error };
    },
  };
}
