// SPDX-License-Identifier: Apache-2.0
import { objectOf, POSITION, type Schema, type TypeOf } from '../core/schema';
import { STATES } from '../core/state';
import { JOB_SUMMARY } from '../jobs/job-summary';
import { ENDSTOP_STATE, MODULES } from '../settings/built-in/board';

function orNull<const S extends Schema>(schema: S): { anyOf: [S, { type: 'null' }] } {
  return { anyOf: [schema, { type: 'null' }] };
}

const TEXT = { type: ['string', 'null'] } as const;

/** All that can be said of a stage at once. */
export const STATUS = objectOf(
  {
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
      description: 'Why it is disconnected, or why its position is not trusted.',
    },
  },
  [
    ...(['state', 'firmware', 'board', 'port', 'modules', 'position', 'positionTrusted'] as const),
    ...(['endstops', 'job', 'queued', 'problem'] as const),
  ],
);

/** All that can be said of a stage at once. */
export type Status = TypeOf<typeof STATUS>;
