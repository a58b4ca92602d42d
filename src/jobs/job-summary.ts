// SPDX-License-Identifier: Apache-2.0
import { objectOf, objectWith, type TypeOf } from '../core/schema';

/** How far a job has come. */
export const PROGRESS = objectWith(
  { done: { type: 'number' } },
  { total: { type: 'number' }, secondsLeft: { type: 'number' }, text: { type: 'string' } },
);

/** How far a job has come. */
export type Progress = TypeOf<typeof PROGRESS>;

/** A job as the status and the events show it. */
export const JOB_SUMMARY = objectOf(
  {
    id: { type: 'string' },
    action: { type: 'string' },
    status: { type: 'string', enum: ['pending', 'running', 'completed', 'cancelled', 'error'] },
    paused: { type: 'boolean' },
    pausing: { type: 'boolean', description: 'It is paused, but may still move the stage.' },
    progress: PROGRESS,
    error: objectOf({ code: { type: 'string' }, message: { type: 'string' } }, ['message']),
    log: { type: 'array', items: { type: 'string' } },
  },
  ['id', 'action', 'status', 'paused', 'pausing', 'log'],
);

/** A job as the status and the events show it. */
export type JobSummary = TypeOf<typeof JOB_SUMMARY>;
