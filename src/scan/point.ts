// SPDX-License-Identifier: Apache-2.0
import { INTEGER, NUMBER, objectOf, POSITION, TEXT, type TypeOf } from '../core/schema';
import type { Verdict } from '../imaging/verdict';
import type { PlannedTarget } from './plan/targets';

/** The flags that a picture's point may have. */
export const FLAG = {
  /** Autofocus found this z; without the flag, z was planned or predicted. */
  focused: 'focused',
  unfocused: 'unfocused',
  empty: 'empty',
  /** There is sample, far out of focus, where no sweep was made. */
  blurred: 'blurred',
  /** Nothing is lit: the lamp is off, or a fluorescent field holds nothing. */
  dark: 'dark',
  saturated: 'saturated',
  /** The file is saved as it came, but could not be decoded. */
  unreadable: 'unreadable',
} as const;

/** One measured point. */
export const POINT = objectOf(
  {
    index: INTEGER,
    position: POSITION,
    time: { ...TEXT, description: "When it was measured, by the host's date (ISO 8601)." },
    value: { description: 'The measurement, the name of its file, or null.' },
    elapsed: { ...NUMBER, description: 'Seconds since the scan began.' },
    round: INTEGER,
    site: INTEGER,
    name: TEXT,
    column: INTEGER,
    row: INTEGER,
    slice: INTEGER,
    channel: TEXT,
    late: { ...NUMBER, description: 'The seconds by which its round began late.' },
    flags: { type: 'array', items: TEXT },
    error: TEXT,
    tile: { ...TEXT, description: "The path of its picture in the scan's folder." },
  },
  ['index', 'position', 'time', 'value', 'elapsed', 'round', 'site', 'column', 'row', 'slice'],
);

/** One measured point. */
export type Point = TypeOf<typeof POINT>;

/** Where a point lies in its plan. */
export type PointIndices = Pick<
  Point,
  'index' | 'round' | 'site' | 'name' | 'column' | 'row' | 'slice' | 'channel'
>;

/** Gives where a target lies in its plan. */
export function indicesOf(target: PlannedTarget): PointIndices {
  const { index, round, site, column, row, slice, channel } = target;
  const indices: PointIndices = { index, round, site: site.index, column, row, slice };
  if (site.name !== undefined) indices.name = site.name;
  if (channel) indices.channel = channel.name;
  return indices;
}

/** Tells whether a point was taken at a target's tile, in the same round. */
export function isAtTileOf(point: Point | undefined, target: PointIndices): point is Point {
  const keys = ['round', 'site', 'column', 'row'] as const;
  return point !== undefined && keys.every((key) => point[key] === target[key]);
}

/** Gives those of a point's flags that hold for all the pictures of its tile. */
export function tileFlagsOf({ flags = [] }: Point): string[] {
  return flags.filter((flag) => flag !== FLAG.unreadable && flag !== FLAG.saturated);
}

/** Gives the flags of a tile that was not swept, from what its picture shows. */
export function flagsFor(verdict: Verdict): string[] {
  return verdict === 'sample' ? [] : [FLAG[verdict]];
}

/** Gives about how much memory a point's value takes. */
export function bytesOf(value: unknown): number {
  if (typeof value === 'string' || Buffer.isBuffer(value)) return value.length;
  if (typeof value !== 'object' || value === null) return 8;
  const parts: unknown[] = Array.isArray(value) ? value : Object.entries(value).flat();
  return parts.reduce((sum: number, part) => sum + bytesOf(part), 32);
}
