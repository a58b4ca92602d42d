// SPDX-License-Identifier: Apache-2.0
import { LENGTH, objectOf, type TypeOf } from '../../core/schema';

/** The name of a scan, a site, a place or a channel. */
export const NAME = { type: 'string', maxLength: 200 } as const;

/** A position as `[x, y]` or `[x, y, z]`. */
export const COORDINATES = { type: 'array', items: LENGTH, minItems: 2, maxItems: 3 } as const;

/** One of a plan's points. */
export const POINT = {
  anyOf: [COORDINATES, objectOf({ x: LENGTH, y: LENGTH, z: LENGTH, name: NAME }), NAME],
  description: 'A point is [x, y, z], {"x": …, "y": …, "z": …} or the name of a place.',
} as const;

/** One of a plan's points or corners, as it was written. */
export type WrittenPoint = TypeOf<typeof POINT>;
