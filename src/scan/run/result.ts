// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import { allAxes, objectOf, POSITION, type TypeOf } from '../../core/schema';
import type { Target } from '../plan/targets';

/** The most points that a result lists; the folder has them all. */
export const MAX_LISTED = 5000;

/** The most bytes of values and errors in the points that a result lists. */
export const MAX_LISTED_BYTES = 8e6;

/** Gives about how much memory a point's value takes. */
export function bytesOf(value: unknown): number {
  if (typeof value === 'string' || Buffer.isBuffer(value)) return value.length;
  if (typeof value !== 'object' || value === null) return 8;
  const parts: unknown[] = Array.isArray(value) ? value : Object.entries(value).flat();
  return parts.reduce((sum: number, part) => sum + bytesOf(part), 32);
}

/** The flags that a picture's point may have. */
export const FLAG = {
  /** Autofocus found this z; without the flag, z was planned or predicted. */
  focused: 'focused',
  unfocused: 'unfocused',
  empty: 'empty',
  /** The file is saved as it came, but could not be decoded. */
  unreadable: 'unreadable',
} as const;

const INTEGER = { type: 'integer' } as const;
const NUMBER = { type: 'number' } as const;
const TEXT = { type: 'string' } as const;
const ROUNDS = { type: 'array', items: INTEGER } as const;

const POINT = objectOf(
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

/** What a scan gives; the keys after `folder` come from a dry run alone. */
export const SCAN_RESULT = objectOf(
  {
    id: { type: ['string', 'null'] },
    status: {
      type: 'string',
      enum: ['completed', 'planned', 'failed', 'cancelled', 'stopped', 'interrupted'],
    },
    count: INTEGER,
    total: INTEGER,
    failed: INTEGER,
    best: { anyOf: [POINT, { type: 'null' }] },
    seconds: NUMBER,
    points: { type: 'array', items: POINT },
    truncated: { type: 'boolean' },
    missed: ROUNDS,
    late: ROUNDS,
    warnings: { type: 'array', items: TEXT },
    folder: TEXT,
    bounds: allAxes({ type: 'array', items: NUMBER, minItems: 2, maxItems: 2 }),
    moves: INTEGER,
    motorSeconds: NUMBER,
    frames: { ...INTEGER, description: 'The pictures to take, without those for focusing.' },
    bytes: { ...NUMBER, description: 'About how much of the disk they need.' },
    freeBytes: NUMBER,
    path: { type: 'array', items: POSITION },
  },
  [
    'id',
    'status',
    'count',
    'total',
    'failed',
    'best',
    'seconds',
    'points',
    'truncated',
    'missed',
    'late',
    'warnings',
  ],
);

/** What a scan gives. */
export type ScanResult = TypeOf<typeof SCAN_RESULT>;

/** The error of a scan that had begun, with its result so far. */
export class ScanFailure extends StageError {
  constructor(
    cause: StageError,
    readonly result: ScanResult,
  ) {
    super(cause.code, cause.message, { cause });
  }
}

/** Where a point lies in its plan. */
export type PointPlace = Pick<
  Point,
  'index' | 'round' | 'site' | 'name' | 'column' | 'row' | 'slice' | 'channel'
>;

/** Gives the place in the plan of a target. */
export function placeOf({ index, round, site, column, row, slice, channel }: Target): PointPlace {
  const place: PointPlace = { index, round, site: site.index, column, row, slice };
  if (site.name !== undefined) place.name = site.name;
  if (channel) place.channel = channel.name;
  return place;
}
