// SPDX-License-Identifier: Apache-2.0
import { forWidth, pixelsToSteps } from '../../calibration/mapping-matrix';
import { storedGeometry } from '../../calibration/stored-geometry';
import { invalidInput } from '../../core/errors';
import { AXES, type Axis, ORIGIN, type Position, perAxis } from '../../core/position';
import type { FieldLabel, Path } from '../../core/schema';
import type { SettingValues } from '../../settings/built-in';
import type { Declarations } from '../../settings/setting';
import { lengthReader, placeNamed } from '../../stage/units';
import { readPositionFile } from '../positions/read';
import type { Site } from './layout';
import type { Plan } from './plan';
import type { WrittenPoint } from './written-point';

/** What a plan is laid out against. */
export interface PlanContext {
  start: Position;
  values: SettingValues;
  declarations: Declarations;
  labelOf: FieldLabel;
  warn: (text: string) => void;
}

/** A point in steps; that of a place or a spot is a position, whether or not the plan is absolute. */
export interface ReadPoint {
  steps: Partial<Position>;
  name?: string;
  isPlace: boolean;
}

/** Reads one written point or corner. */
export function readPoint(
  point: WrittenPoint,
  { path, units = 'steps' }: { path: Path; units: Plan['units'] },
  context: PlanContext,
): ReadPoint {
  const { values, labelOf } = context;
  const toSteps = lengthReader(units, values);
  if (typeof point === 'string') {
    return { steps: placeNamed(point, values, labelOf(...path)), name: point, isPlace: true };
  }
  const isList = Array.isArray(point);
  if (!isList && (point.at || point.pixels)) return readSpot(point, path, context);
  const steps = perAxis((axis) => {
    const key = isList ? AXES.indexOf(axis) : axis;
    const length = isList ? point[AXES.indexOf(axis)] : point[axis];
    return length === undefined ? undefined : toSteps(length, axis, () => labelOf(...path, key));
  });
  return { steps, name: isList ? undefined : point.name, isPlace: false };
}

function readSpot(
  point: Exclude<WrittenPoint, string | number[]>,
  path: Path,
  { values, labelOf }: PlanContext,
): ReadPoint {
  const { at, pixels, name } = point;
  if (!at || !pixels || AXES.some((axis) => point[axis] !== undefined)) {
    throw invalidInput(
      `${labelOf(...path)} is a spot in a picture. Give it both "at" and "pixels", and put its ` +
        'x, y and z inside "at".',
    );
  }
  const mapping = storedGeometry(values, labelOf(...path, 'pixels'));
  const { x, y } = pixelsToSteps(pixels.width ? forWidth(mapping, pixels.width) : mapping, pixels);
  return { steps: { x: at.x + x, y: at.y + y, z: at.z }, name, isPlace: true };
}

/** Gives a point's position; an axis that it leaves out stays at the start. */
export function positionOf(
  { steps, isPlace }: ReadPoint,
  { start, zero }: { start: Position; zero: Partial<Position> },
): Position {
  return perAxis((axis) => {
    const given = steps[axis];
    return given === undefined ? start[axis] : given + (isPlace ? 0 : (zero[axis] ?? 0));
  });
}

/** Lists a plan's sites, and tells whether any is a place or a spot in a picture. */
export async function sitesOf(
  plan: Plan,
  context: PlanContext,
): Promise<{ sites: Site[]; hasPlaces: boolean }> {
  const { points = [{}], units } = plan;
  const { start, labelOf } = context;
  const zero: Partial<Record<Axis, number>> = plan.absolute ? { ...ORIGIN } : {};
  let hasPlaces = false;
  const siteOf = (point: ReadPoint, index: number): Site => {
    hasPlaces ||= point.isPlace;
    for (const axis of AXES) {
      const given = point.steps[axis];
      if (given !== undefined) zero[axis] ??= start[axis] - (plan.origin ? given : 0);
    }
    return { index, name: point.name, at: positionOf(point, { start, zero }) };
  };
  const sites =
    typeof points === 'string'
      ? (await readFile(points, units, context)).map(siteOf)
      : points.map((point, index) =>
          siteOf(readPoint(point, { path: ['points', index], units }, context), index),
        );
  if (hasPlaces && plan.origin) {
    throw invalidInput(
      `${labelOf('origin')} cannot move places or pixels. Leave it out, or give numbers.`,
    );
  }
  return { sites, hasPlaces };
}

async function readFile(
  text: string,
  units: Plan['units'],
  { values, labelOf, warn }: PlanContext,
): Promise<ReadPoint[]> {
  const source = labelOf('points');
  const file = await readPositionFile(text, { source });
  for (const warning of file.warnings) warn(warning);
  return file.points.map((point, index) => {
    const steps = perAxis((axis) => {
      const length = point[axis];
      if (length === undefined) return undefined;
      const where = (): string => `The ${axis} of position ${index + 1} in ${source}`;
      return lengthReader(point.units[axis] ?? units ?? 'steps', values)(length, axis, where);
    });
    return { steps, name: point.name, isPlace: false };
  });
}
