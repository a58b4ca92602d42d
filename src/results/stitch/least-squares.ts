// SPDX-License-Identifier: Apache-2.0
import { Matrix, solve } from 'ml-matrix';

/** One equation, in which the unknowns times `terms` add up to `value`. */
export interface Equation {
  terms: readonly number[];
  value: number;
  weight: number;
}

/** Solves equations by least squares, with each unknown drawn to 0 by its own weight. */
export function leastSquares(equations: Iterable<Equation>, damping: readonly number[]): number[] {
  const normal = Matrix.diag([...damping]).to2DArray();
  const right = damping.map(() => 0);
  for (const { terms, value, weight } of equations) {
    for (const [row, term] of terms.entries()) {
      right[row]! += weight * term * value;
      for (let at = 0; at < terms.length; at++) normal[row]![at]! += weight * term * terms[at]!;
    }
  }
  return solve(new Matrix(normal), Matrix.columnVector(right), true).to1DArray();
}

/** Gives the sum of terms, each times its coefficient. */
export function combine(terms: readonly number[], coefficients: readonly number[]): number {
  return terms.reduce((sum, term, at) => sum + term * coefficients[at]!, 0);
}
