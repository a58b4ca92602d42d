// SPDX-License-Identifier: Apache-2.0
import { type PerAxis, type Position, perAxis } from '../../core/position';
import { extentOf, type Uncertainty } from '../../stage/uncertainty';

/** The lowest and the highest value on one axis. */
export type Interval = readonly [min: number, max: number];

/** Gives the part that some intervals share; if there is none, its ends are crossed. */
export function intersect(...all: Interval[]): Interval {
  return [Math.max(...all.map(([min]) => min)), Math.min(...all.map(([, max]) => max))];
}

/** Gives the heights that are no nearer the slide than some that were reached. */
export function noNearerThan(reached: readonly number[], zTowardSample: 1 | -1 | null): Interval {
  return [
    zTowardSample === 1 ? -Infinity : Math.min(...reached),
    zTowardSample === -1 ? Infinity : Math.max(...reached),
  ];
}

/**
 * Gives the positions that may be shown during a search. Wherever the stage truly is within its
 * uncertainty, it then stays in what is allowed, or goes no further out than it was at the start.
 */
export function searchBounds(
  allowed: PerAxis<Interval>,
  { start, uncertainty }: { start: Position; uncertainty: Uncertainty },
): PerAxis<Interval> {
  const { min, max } = extentOf(uncertainty);
  return perAxis((axis) => [
    Math.min(start[axis], allowed[axis][0] - min[axis]),
    Math.max(start[axis], allowed[axis][1] - max[axis]),
  ]);
}
