// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../../core/errors';
import { Pacer } from '../../core/pacer';
import { AXES, type Axis, ORIGIN, type Position } from '../../core/position';
import type { Origin, Path } from '../../core/schema';
import type { SettingValues } from '../../settings/built-in';
import { lengthReader, placeNamed, type ToSteps } from '../../stage/units';
import { readPositionFile } from '../positions/read';
import type { Plan, WrittenPoint } from './plan';

/** One of a plan's points, at its unrounded position in steps. */
export interface Site {
  /** Its place in the plan's list, whatever the order of visits. */
  index: number;
  name?: string;
  at: Position;
}

/** What a plan is laid out against. */
export interface Ground {
  start: Position;
  values: SettingValues;
  origin: Origin;
  signal: AbortSignal;
  warn: (text: string) => void;
}

/** A point in steps; that of a place is a position, whether or not the plan is absolute. */
export interface ReadPoint {
  steps: Partial<Position>;
  name?: string;
  isPlace: boolean;
}

/** Reads one written point or corner. */
export function readPoint(
  point: WrittenPoint,
  path: Path,
  { toSteps, values, origin }: Pick<Ground, 'values' | 'origin'> & { toSteps: ToSteps },
): ReadPoint {
  if (typeof point === 'string') {
    return { steps: placeNamed(point, values, origin(...path)), name: point, isPlace: true };
  }
  const isList = Array.isArray(point);
  const steps = stepsAlong((axis) => {
    const key = isList ? AXES.indexOf(axis) : axis;
    const length = isList ? point[AXES.indexOf(axis)] : point[axis];
    return length === undefined ? undefined : toSteps(length, axis, () => origin(...path, key));
  });
  return { steps, name: isList ? undefined : point.name, isPlace: false };
}

/** Gives a point's position; an axis that it leaves out stays at the start. */
export function positionOf(
  { steps, isPlace }: ReadPoint,
  { start, zero }: { start: Position; zero: Partial<Position> },
): Position {
  const along = (axis: Axis): number => {
    const given = steps[axis];
    return given === undefined ? start[axis] : given + (isPlace ? 0 : (zero[axis] ?? 0));
  };
  return { x: along('x'), y: along('y'), z: along('z') };
}

// Here and above, not `perAxis`: a long list can teach V8 that its results last, and then every
// move of the scan leaves garbage in the old heap.
function stepsAlong(along: (axis: Axis) => number | undefined): Partial<Position> {
  return { x: along('x'), y: along('y'), z: along('z') };
}

/** Lists a plan's sites, and tells whether any is a place. */
export async function sitesOf(plan: Plan, ground: Ground): Promise<[Site[], boolean]> {
  const { start, origin } = ground;
  const pacer = new Pacer(ground.signal);
  const sites: Site[] = [];
  const zero: Partial<Record<Axis, number>> = plan.absolute ? { ...ORIGIN } : {};
  let hasPlaces = false;
  for (const point of await readPoints(plan, ground)) {
    hasPlaces ||= point.isPlace;
    for (const axis of AXES) {
      const given = point.steps[axis];
      if (given !== undefined) zero[axis] ??= start[axis] - (plan.origin ? given : 0);
    }
    sites.push({ index: sites.length, name: point.name, at: positionOf(point, { start, zero }) });
    if (pacer.due()) await pacer.pause();
  }
  if (hasPlaces && plan.origin) {
    throw invalidInput(`${origin('origin')} cannot move places. Leave it out, or give numbers.`);
  }
  return [sites, hasPlaces];
}

async function readPoints(
  { points = [{}], units = 'steps' }: Plan,
  ground: Ground,
): Promise<Iterable<ReadPoint>> {
  const { values, origin } = ground;
  if (typeof points !== 'string') {
    const reading = { toSteps: lengthReader(units, values), values, origin };
    return mapLazily(points, (point, index) => readPoint(point, ['points', index], reading));
  }
  const source = origin('points');
  const file = await readPositionFile(points, { source });
  for (const warning of file.warnings) ground.warn(warning);
  return mapLazily(file.points, (point, index) => {
    const steps = stepsAlong((axis) => {
      const length = point[axis];
      if (length === undefined) return undefined;
      const where = (): string => `The ${axis} of position ${index + 1} in ${source}`;
      return lengthReader(point.units[axis] ?? units, values)(length, axis, where);
    });
    return { steps, name: point.name, isPlace: false };
  });
}

function* mapLazily<From, To>(
  items: readonly From[],
  convert: (item: From, index: number) => To,
): Generator<To> {
  for (const [index, item] of items.entries()) yield convert(item, index);
}
