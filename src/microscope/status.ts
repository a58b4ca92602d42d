// SPDX-License-Identifier: Apache-2.0
import { objectWith, POSITION, type Schema, type TypeOf } from '../core/schema';
import { STATES } from '../core/state';
import { JOB_SUMMARY } from '../jobs/job-summary';
import { ENDSTOP_STATE, MODULES } from '../settings/built-in/board';

function orNull<const S extends Schema>(schema: S): { anyOf: [S, { type: 'null' }] } {
  return { anyOf: [schema, { type: 'null' }] };
}

const TEXT = { type: ['string', 'null'] } as const;

/** All that can be said of a stage at once. */
export const STATUS = objectWith({
  state: { type: 'string', enum: STATES },
  firmware: TEXT,
  board: TEXT,
  port: { ...TEXT, description: 'The device or address that is open.' },
  modules: MODULES,
  position: orNull(POSITION),
  positionTrusted: { type: 'boolean' },
  endstops: orNull(ENDSTOP_STATE),
  job: orNull(JOB_SUMMARY),
  queued: { type: 'integer' },
  problem: {
    ...TEXT,
    description: 'Why it is disconnected or may not move, or why its position is not trusted.',
  },
});

/** All that can be said of a stage at once. */
export type Status = TypeOf<typeof STATUS>;
