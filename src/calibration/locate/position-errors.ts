// SPDX-License-Identifier: Apache-2.0
import { range } from '../../core/d3';
import { clamp } from '../../core/numbers';
import { AXES, type Position, perAxis, round, subtract, type XY } from '../../core/position';
import { extentOf, type Uncertainty } from '../../stage/uncertainty';

// An error is the true position less the one shown.

/** The error nearest to a measured one that the records allow. */
export interface Fit {
  error: Position;
  /** The steps between the two in x and y, which drift or a touch would explain. */
  misfit: number;
  /** The z steps that follow from each sideways step; infinite if x and y say nothing of z. */
  slope: number;
}

/** Gives errors so close together that each possible one is within half a spacing of one. */
export function errorsToTry(uncertainty: Uncertainty, spacing: Position): Position[] {
  const { from, to, isStraight } = uncertainty;
  const span = subtract(to, from);
  const counts = perAxis((axis) => Math.max(1, Math.ceil(Math.abs(span[axis]) / spacing[axis])));
  const middles = (count: number): number[] => range(count).map((it) => (it + 0.5) / count);
  const at = (share: Position): Position =>
    round(perAxis((axis) => from[axis] + share[axis] * span[axis]));
  if (isStraight) {
    const count = Math.max(...AXES.map((axis) => counts[axis]));
    return middles(count).map((share) => at(perAxis(() => share)));
  }
  return middles(counts.z).flatMap((z) =>
    middles(counts.y).flatMap((y) => middles(counts.x).map((x) => at({ x, y, z }))),
  );
}

/** Fits an error that was measured in x and y to the records; z is a guess where they allow any. */
export function fitted(uncertainty: Uncertainty, measured: XY, guessedZ: number): Fit {
  const { from, to, isStraight } = uncertainty;
  const span = subtract(to, from);
  const length = Math.hypot(span.x, span.y);
  const fit = (error: Position, slope: number): Fit => ({
    error: round(error),
    misfit: Math.hypot(measured.x - error.x, measured.y - error.y),
    slope,
  });
  if (isStraight && length > 0) {
    const along = (measured.x - from.x) * span.x + (measured.y - from.y) * span.y;
    const share = clamp(along / length ** 2, 0, 1);
    const onTheLine = perAxis((axis) => from[axis] + share * span[axis]);
    return fit(onTheLine, Math.abs(span.z) / length);
  }
  const { min, max } = extentOf(uncertainty);
  const wanted = { ...measured, z: guessedZ };
  const inTheBox = perAxis((axis) => clamp(wanted[axis], min[axis], max[axis]));
  return fit(inTheBox, span.z === 0 ? 0 : Infinity);
}
