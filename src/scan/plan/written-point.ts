// SPDX-License-Identifier: Apache-2.0
import { LENGTH, objectOf, STEPS, type TypeOf } from '../../core/schema';

/** The name of a scan, a site, a place or a channel. */
export const NAME = { type: 'string', maxLength: 200 } as const;

/** A position as `[x, y]` or `[x, y, z]`. */
export const COORDINATES = { type: 'array', items: LENGTH, minItems: 2, maxItems: 3 } as const;

const OFFSET = { type: 'number', minimum: -20_000, maximum: 20_000 } as const;

/** A spot in a picture. */
export const PIXELS = {
  ...objectOf({ x: OFFSET, y: OFFSET, width: { type: 'integer', minimum: 16 } }, ['x', 'y']),
  description:
    'A spot to centre, as its offset right and down from the centre of a picture that is ' +
    '"width" wide, or else as wide as the camera mapping.',
} as const;

const TAKEN_AT = {
  ...objectOf({ x: STEPS, y: STEPS, z: STEPS }, ['x', 'y']),
  description: 'Where the picture was taken, always as a position in steps.',
} as const;

/** One of a plan's points. */
export const POINT = {
  anyOf: [
    COORDINATES,
    objectOf({ x: LENGTH, y: LENGTH, z: LENGTH, name: NAME, at: TAKEN_AT, pixels: PIXELS }),
    NAME,
  ],
  description:
    'A point is [x, y, z], {"x": …, "y": …, "z": …}, the name of a place, or ' +
    '{"at": position, "pixels": {"x": …, "y": …}}.',
} as const;

/** One of a plan's points or corners, as it was written. */
export type WrittenPoint = TypeOf<typeof POINT>;
