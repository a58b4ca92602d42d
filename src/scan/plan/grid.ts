// SPDX-License-Identifier: Apache-2.0
import type { PlaneAxis } from '../../calibration/mapping-matrix';
import { storedGeometry } from '../../calibration/stored-geometry';
import { invalidInput } from '../../core/errors';
import { type Axis, ORIGIN, type Position, subtract, type XY } from '../../core/position';
import { lengthReader, type ToSteps } from '../../stage/units';
import type { FollowArea } from './layout';
import { type AxisOffsets, nearestOn, sizeOf } from './offsets';
import { overlapOf, tileSteps } from './pictures';
import type { Plan } from './plan';
import { checkSize } from './rules';
import { type PlanContext, positionOf, readPoint } from './sites';
import type { Tile } from './tile-order';

const ROUNDING_ERROR = 1e-9;

/** The offsets that are visited at each site. */
export interface Grid {
  x: AxisOffsets;
  y: AxisOffsets;
  z: AxisOffsets;
  follow?: FollowArea;
  /** What a region adds to each site. */
  offset: Position;
  hasPlaces: boolean;
}

type GridContext = PlanContext & {
  toSteps: ToSteps;
  steps: XY | undefined;
  radius: number | undefined;
};

/** Works out a checked plan's grid and stack. */
export function gridOf(plan: Plan, planContext: PlanContext): Grid {
  const { values, labelOf } = planContext;
  const toSteps = lengthReader(plan.units ?? 'steps', values);
  const overlap = overlapOf(plan);
  const what = labelOf(plan.overlap === undefined ? 'order' : 'overlap');
  const context: GridContext = {
    ...planContext,
    toSteps,
    steps: overlap === undefined ? undefined : tileSteps(storedGeometry(values, what), overlap),
    radius: plan.maxDistance && toSteps(plan.maxDistance, 'x', () => labelOf('maxDistance')),
  };
  const offsets = (axis: Axis): AxisOffsets => offsetsOf(plan, axis, context);
  const { x, y, offset, hasPlaces, middle } = plan.region
    ? regionOf(plan, plan.region, context)
    : { x: offsets('x'), y: offsets('y'), offset: ORIGIN, hasPlaces: false, middle: ORIGIN };
  const grid = { x, y, z: offsets('z'), offset, hasPlaces };
  if (plan.order !== 'follow') return grid;
  checkSize([x, y].map(sizeOf), labelOf);
  const seed: Tile = [nearestOn(x, middle.x), nearestOn(y, middle.y)];
  return { ...grid, follow: { seed, radius: context.radius } };
}

function stepOf(plan: Plan, axis: Axis, { steps, toSteps, labelOf }: GridContext): number {
  if (steps && axis !== 'z') return steps[axis];
  const given = (plan[axis] as { step?: number } | undefined)?.step;
  return toSteps(given ?? 0, axis, () => labelOf(axis, 'step'));
}

function offsetsOf(plan: Plan, axis: Axis, context: GridContext): AxisOffsets {
  const { toSteps, labelOf, radius } = context;
  const given = plan[axis];
  if (Array.isArray(given)) {
    return given.map((offset, index) => toSteps(offset, axis, () => labelOf(axis, index)));
  }
  const step = stepOf(plan, axis, context);
  if (given?.count === undefined && radius !== undefined && axis !== 'z') {
    if (step === 0) throw needsStep(labelOf('maxDistance'), axis);
    const rings = Math.floor(radius / Math.abs(step) + ROUNDING_ERROR);
    return { count: 2 * rings + 1, step, first: -rings * step };
  }
  if (!given) return [0];
  const { count = 1 } = given;
  return { count, step, first: plan.centred ? (step * (1 - count)) / 2 : 0 };
}

function regionOf(
  plan: Plan,
  region: NonNullable<Plan['region']>,
  context: GridContext,
): Omit<Grid, 'z'> & { middle: XY } {
  const { start, labelOf } = context;
  const from = readPoint(region.from, { path: ['region', 'from'], units: plan.units }, context);
  const to = readPoint(region.to, { path: ['region', 'to'], units: plan.units }, context);
  const hasPlaces = from.isPlace || to.isPlace;
  if (plan.points && (hasPlaces || plan.absolute)) {
    throw invalidInput(
      `${labelOf('region')} is a fixed area, so it clashes with points. Keep one.`,
    );
  }
  const reference = { start, zero: plan.absolute ? ORIGIN : start };
  const span = subtract(positionOf(to, reference), positionOf(from, reference));
  const offset = subtract(positionOf(from, reference), start);
  const offsets = (axis: PlaneAxis): AxisOffsets => {
    if (span[axis] === 0) return [0];
    const step = Math.abs(stepOf(plan, axis, context));
    if (step === 0) throw needsStep(labelOf('region'), axis);
    const strides = Math.abs(span[axis]) / step;
    // No point lies beyond the far corner; pictures overlap more, so that one lies on it.
    if (!context.steps) {
      const count = Math.floor(strides + ROUNDING_ERROR) + 1;
      return { count, first: 0, step: step * Math.sign(span[axis]) };
    }
    const gaps = Math.max(Math.ceil(strides - ROUNDING_ERROR), 1);
    return { count: gaps + 1, first: 0, step: span[axis] / gaps };
  };
  const isInside = (axis: PlaneAxis): boolean => offset[axis] * (offset[axis] + span[axis]) < 0;
  const middle =
    isInside('x') && isInside('y')
      ? { x: -offset.x, y: -offset.y }
      : { x: span.x / 2, y: span.y / 2 };
  return { x: offsets('x'), y: offsets('y'), offset, hasPlaces, middle };
}

function needsStep(what: string, axis: Axis): Error {
  return invalidInput(`${what} needs a step: add "${axis}": {"step": …}.`);
}
