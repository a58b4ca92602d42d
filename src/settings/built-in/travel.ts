// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../../core/numbers';
import { AXES, type Axis, MAX_STEPS, type Position } from '../../core/position';
import { NUMBER, objectWith, STEPS, someAxes } from '../../core/schema';
import { setting } from '../setting';
import { axisForms, spread } from './motion';

/** The lowest and highest allowed position of each limited axis; a null end has no limit. */
export type Limits = Partial<Record<Axis, readonly [min: End, max: End]>>;

type End = number | null;

/** Named positions; an axis that is left out stays where it is. */
export type Places = Record<string, Partial<Position>>;

const DEFAULT_REACH = { x: 45_000, y: 45_000, z: 30_000 };
const NULL = { type: 'null' } as const;
const SPAN = objectWith({ min: NUMBER, max: NUMBER, range: NUMBER });
const INTERVAL = {
  type: 'array',
  items: { anyOf: [STEPS, NULL] },
  minItems: 2,
  maxItems: 2,
  description: 'Give [min, max].',
} as const;

// Within the schema's bounds, or the saved file would not load again.
function shifted(steps: number, by: number): number {
  return clamp(steps + by, -MAX_STEPS, MAX_STEPS);
}

function mapValues<T extends object>(
  record: T,
  change: (value: NonNullable<T[keyof T]>, key: keyof T) => T[keyof T],
): T {
  const entries = Object.entries(record);
  return Object.fromEntries(
    entries.map(([key, value]) => [key, change(value, key as keyof T)]),
  ) as T;
}

/** The settings that say where the stage may go. */
export const TRAVEL_SETTINGS = {
  limits: setting({ anyOf: [NULL, someAxes({ anyOf: [NULL, INTERVAL] })] })({
    default: {},
    group: 'Travel',
    label: 'Limits',
    itemNames: ['min', 'max'],
    dependsOnGeometry: true,
    guardsTravel: true,
    unit: 'steps',
    description:
      'The lowest and highest position of each axis, as {"x": [min, max], …}. Every leg of ' +
      'every move is checked against them first. An end with null keeps the reach.',
    normalise: (given): Limits =>
      Object.fromEntries(
        Object.entries(given ?? {}).filter(([, span]) => span?.some((end) => end !== null)),
      ),
    refuses: (limits) => {
      const axis = AXES.find(
        (name) => (limits[name]?.[0] ?? -Infinity) > (limits[name]?.[1] ?? Infinity),
      );
      return axis && `Give ${axis} as [min, max], the lower one first.`;
    },
    shift: (limits, by) =>
      mapValues(limits, ([min, max], axis): [End, End] => [
        min === null ? null : shifted(min, by[axis]),
        max === null ? null : shifted(max, by[axis]),
      ]),
    mirror: (limits, mirrored) =>
      mapValues(limits, ([min, max], axis): [End, End] =>
        axis === mirrored ? [max && -max, min && -min] : [min, max],
      ),
  }),
  maxReach: setting({ anyOf: axisForms({ type: 'integer', minimum: 0, maximum: MAX_STEPS }) })({
    default: DEFAULT_REACH,
    group: 'Travel',
    label: 'Reach without limits',
    guardsTravel: true,
    unit: 'steps',
    description:
      'How far an axis may go towards an end with neither a limit nor a switch, from where it ' +
      'was first seen, or last zeroed or accepted. Driving past an end cracks the stage.',
    normalise: (given, current: Position | undefined): Position =>
      spread(given, current ?? DEFAULT_REACH),
  }),
  places: setting({
    type: ['object', 'null'],
    maxProperties: 10_000,
    additionalProperties: {
      anyOf: [
        { ...someAxes(STEPS), minProperties: 1 },
        { type: 'array', items: STEPS, minItems: 3, maxItems: 3 },
      ],
    },
  })({
    default: {},
    group: 'Travel',
    label: 'Places',
    dependsOnGeometry: true,
    unit: 'steps',
    description: 'Named positions for moves and plans, as {"well A1": {"x": 0, "y": 0}, …}.',
    normalise: (given): Places =>
      Object.fromEntries(
        Object.entries(given ?? {}).map(([name, place]) => [
          name,
          Array.isArray(place) ? { x: place[0], y: place[1], z: place[2] } : place,
        ]),
      ),
    refuses: (places) =>
      Object.keys(places).some((name) => name.trim() === '')
        ? 'Give every place a name.'
        : undefined,
    shift: (places, by) =>
      mapValues(places, (place) => mapValues(place, (steps, axis) => shifted(steps, by[axis]))),
    mirror: (places, mirrored) =>
      mapValues(places, (place) =>
        mapValues(place, (steps, axis) => (axis === mirrored ? 0 - steps : steps)),
      ),
  }),
  rangeOfMotion: setting({ anyOf: [NULL, objectWith({ x: SPAN, y: SPAN })] })({
    default: null,
    group: 'Travel',
    label: 'Range of motion',
    dependsOnGeometry: true,
    unit: 'steps',
    description: 'The ends of x and y as the range-of-motion node last found them.',
    shift: (ends, by) =>
      ends &&
      mapValues(ends, ({ min, max, range }, axis) => ({
        min: min + by[axis],
        max: max + by[axis],
        range,
      })),
    mirror: (ends, mirrored) =>
      ends &&
      mapValues(ends, (span, axis) =>
        axis === mirrored ? { ...span, min: 0 - span.max, max: 0 - span.min } : span,
      ),
  }),
};
