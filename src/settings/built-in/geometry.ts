// SPDX-License-Identifier: Apache-2.0
import { type DeltaShape, STOCK_DELTA } from '../../core/kinematics';
import { objectWith } from '../../core/schema';
import { type Declarations, setting, type Values } from '../setting';

const LENGTH = { type: 'number', minimum: 10, maximum: 200 } as const;
const { angle: STOCK_ANGLE, ...STOCK_LENGTHS } = STOCK_DELTA;
const SETS_ASIDE = 'Changing it sets limits, places and calibrations aside.';

/** The settings that say how the motors move the sample. */
export const GEOMETRY_SETTINGS = {
  geometry: setting({ type: 'string', enum: ['cartesian', 'delta'] })({
    default: 'cartesian',
    group: 'Motion',
    label: 'Kind of stage',
    guardsTravel: true,
    description:
      'The standard microscope is cartesian: it has one motor for each axis. A Delta Stage, with ' +
      `three alike around the sample, is delta. ${SETS_ASIDE}`,
    waitsForStage: () => true,
  }),
  'delta-lengths': setting(objectWith({ h: LENGTH, a: LENGTH, b: LENGTH }))({
    default: STOCK_LENGTHS,
    group: 'Motion',
    label: 'Delta Stage levers',
    unit: 'mm',
    description: `A Delta Stage's flex_h, flex_a and flex_b. ${SETS_ASIDE}`,
    waitsForStage: () => true,
  }),
  'delta-camera-angle': setting({ type: 'number', minimum: -360, maximum: 360 })({
    default: STOCK_ANGLE,
    group: 'Motion',
    label: 'Delta Stage camera angle',
    unit: '°',
    description: `Turns a Delta Stage's x and y to line up with the picture. ${SETS_ASIDE}`,
    waitsForStage: () => true,
  }),
};

/** Tells whether a stage has the built-in `geometry`, which one of the user's own replaces. */
export function hasGeometry(declarations: Declarations): boolean {
  return declarations.get('geometry')?.group !== 'Own';
}

/** Gives the shape of a stage that is set to be a Delta Stage. */
export function deltaOf(settings: {
  values: Values;
  declarations: Declarations;
}): DeltaShape | undefined {
  const { values, declarations } = settings;
  if (!hasGeometry(declarations) || values.geometry !== 'delta') return undefined;
  const lengths = values['delta-lengths'] as typeof STOCK_LENGTHS;
  return { ...lengths, angle: values['delta-camera-angle'] as number };
}
