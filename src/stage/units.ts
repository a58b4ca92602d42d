// SPDX-License-Identifier: Apache-2.0
import { invalidInput, StageError } from '../core/errors';
import { type Axis, MAX_STEPS, type Position, perAxis } from '../core/position';
import { quote, suggest } from '../core/text';
import type { SettingValues } from '../settings/built-in';

/** The units of a request's lengths. */
export type Units = 'steps' | 'um';

/** Turns a length into steps, unrounded; `source` names it in an error. */
export type ToSteps = (length: number, axis: Axis, source: () => string) => number;

/** Gives the size of a step, or throws `NOT_CALIBRATED`. */
function stepSizeOf({ stepSize }: SettingValues): Position {
  if (stepSize) return stepSize;
  throw new StageError(
    'NOT_CALIBRATED',
    'Micrometres need the stepSize setting. Set it with the settings node, or work in steps.',
  );
}

/** Makes the reader of lengths in some units. */
export function lengthReader(units: Units, values: SettingValues): ToSteps {
  const stepSize = units === 'um' ? stepSizeOf(values) : undefined;
  return (length, axis, source) => {
    const steps = stepSize ? length / stepSize[axis] : length;
    if (!stepSize && !Number.isInteger(length)) {
      throw invalidInput(
        `${source()} is ${length}, but motor steps are whole. Round it, or set units to "um".`,
      );
    }
    if (Math.abs(steps) <= MAX_STEPS) return steps;
    throw invalidInput(
      `${source()} is ${length} ${units}, which is over ${MAX_STEPS} steps. Check its units.`,
    );
  };
}

/** Gives a position in some units. */
export function inUnits(position: Position, units: Units, values: SettingValues): Position {
  if (units === 'steps') return position;
  const stepSize = stepSizeOf(values);
  return perAxis((axis) => Number((position[axis] * stepSize[axis]).toFixed(6)) + 0);
}

/** Looks a place up, or throws `INVALID_INPUT` with the nearest name. */
export function placeNamed(
  name: string,
  { places }: SettingValues,
  source: string,
): Partial<Position> {
  const place = Object.hasOwn(places, name) ? places[name] : undefined;
  if (place) return place;
  const names = Object.keys(places);
  const hint = names.length > 0 ? suggest(name, names) : 'Add it to the places setting first.';
  throw invalidInput(`${source} is ${quote(name)}, which is not the name of a place. ${hint}`);
}
