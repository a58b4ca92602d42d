// SPDX-License-Identifier: Apache-2.0
import { AXES, type PerAxis, type Position, perAxis } from '../../core/position';
import { allAxes, type Schema, someAxes } from '../../core/schema';
import { setting } from '../setting';

const BACKLASH = { type: 'integer', minimum: -10_000, maximum: 10_000 } as const;
const STEP_SIZE = { type: 'number', exclusiveMinimum: 0, maximum: 1000 } as const;

/** The forms that a value for each axis may be given in. */
export type AxisValues<T> = T | T[] | Partial<PerAxis<T>>;

/** Makes the schemas of one value for all axes, a list of three, and an object. */
export function axisForms<const S extends Schema>(
  axis: S,
): [S, { type: 'array'; items: S; minItems: 3; maxItems: 3 }, ReturnType<typeof someAxes<S>>] {
  return [axis, { type: 'array', items: axis, minItems: 3, maxItems: 3 }, someAxes(axis)];
}

/** Spreads any of those forms over the axes; those left out take `rest`. */
export function spread<T extends number | boolean>(
  given: NoInfer<AxisValues<T>>,
  rest: PerAxis<T>,
): PerAxis<T> {
  if (typeof given !== 'object') return perAxis(() => given);
  const named = given as Partial<PerAxis<T>>;
  const listed = Array.isArray(given) ? (given as T[]) : AXES.map((axis) => named[axis]);
  return perAxis((axis) => (listed[AXES.indexOf(axis)] as T | undefined) ?? rest[axis]);
}

/** The settings that shape a move. */
export const MOTION_SETTINGS = {
  backlash: setting({ anyOf: [{ type: 'null' }, ...axisForms(BACKLASH)] })({
    default: null,
    group: 'Motion',
    label: 'Backlash correction',
    dependsOnGeometry: true,
    unit: 'steps',
    description:
      'The overshoot that takes up the slack in the gears; its sign is the direction of the ' +
      'final approach. An axis that is left out is not corrected, and null corrects none.',
    normalise: (given): Position | null =>
      given === null ? null : spread<number>(given, { x: 0, y: 0, z: 0 }),
  }),
  invert: setting({ anyOf: axisForms({ type: 'boolean' }) })({
    default: { x: false, y: false, z: false },
    group: 'Motion',
    label: 'Invert axes',
    guardsTravel: true,
    description:
      'Reverses the direction in which an axis counts. Limits, places and calibrations are ' +
      'mirrored with it, unless they are set in the same request.',
    normalise: (given, current: PerAxis<boolean> | undefined): PerAxis<boolean> =>
      spread(given, current ?? perAxis(() => false)),
    waitsForStage: () => true,
  }),
  zTowardSample: setting({ type: ['integer', 'null'], enum: [1, -1, null] })({
    default: null,
    group: 'Motion',
    label: 'z toward the sample',
    guardsTravel: true,
    description:
      'The direction of z (1 or -1) that brings the lens to the sample. When it is set, z ' +
      'backs away before x and y move, and approaches after.',
    mirror: (value, axis) => {
      if (axis !== 'z' || value === null) return value;
      return value === 1 ? -1 : 1;
    },
  }),
  stepSize: setting({ anyOf: [{ type: 'null' }, STEP_SIZE, allAxes(STEP_SIZE)] })({
    default: null,
    group: 'Motion',
    label: 'Step size',
    dependsOnGeometry: true,
    unit: 'µm/step',
    description: 'How far one motor step moves each axis. Units of "um" need it.',
    normalise: (given): PerAxis<number> | null =>
      typeof given === 'number' ? perAxis(() => given) : given,
  }),
  settleTime: setting({ type: ['number', 'null'], minimum: 0, maximum: 600 })({
    default: null,
    group: 'Motion',
    label: 'Settle time',
    unit: 's',
    perChannel: true,
    description:
      'The least time between the end of a move and a measurement. With null it is 0.2 s ' +
      "before a real camera's frame, and otherwise 0.",
  }),
  releaseAfter: setting({ type: ['number', 'null'], minimum: 0, maximum: 86_400 })({
    default: null,
    group: 'Motion',
    label: 'Release motors after',
    unit: 's',
    description: 'Switches the coils off after this long at rest, so that they stay cool.',
  }),
  maxMoveTime: setting({ type: 'number', minimum: 0.05, maximum: 3600 })({
    default: 1,
    group: 'Queue',
    label: 'Longest piece of a move',
    unit: 's',
    description:
      'Old firmware is deaf while it moves, so there long moves go out in pieces of this ' +
      'length. It bounds how long a stop takes.',
  }),
  busyTimeout: setting({ type: 'number', minimum: 0, maximum: 604_800 })({
    default: 60,
    group: 'Queue',
    label: 'Longest wait of a move',
    unit: 's',
    description: 'A move that has waited this long for the stage fails with BUSY.',
  }),
};
