// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { allAxes, INTEGER, NUMBER, objectWith, POSITION, TEXT, type TypeOf } from '../core/schema';
import { POINT } from './point';
import { STITCHED_KEYS } from './stitched';

const ROUNDS = { type: 'array', items: INTEGER } as const;

/** What a scan gives; the keys from `bounds` on come from a dry run alone. */
export const SCAN_RESULT = objectWith(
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
  },
  {
    folder: TEXT,
    ...STITCHED_KEYS,
    bounds: allAxes({ type: 'array', items: NUMBER, minItems: 2, maxItems: 2 }),
    moves: INTEGER,
    motorSeconds: NUMBER,
    frames: { ...INTEGER, description: 'The pictures to take, without those for focusing.' },
    bytes: { ...NUMBER, description: 'About how much of the disk they need.' },
    freeBytes: NUMBER,
    path: { type: 'array', items: POSITION },
  },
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
