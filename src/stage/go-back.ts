// SPDX-License-Identifier: Apache-2.0
import { hasCode, messageOf } from '../core/errors';
import { samePosition } from '../core/position';
import type { Job } from '../jobs/job';
import type { Mark } from './mark';
import type { MoveOptions, Stage } from './stage';

/** Tries to go back after a cancel or a failure; never after a stop, a switch or a lost link. */
export async function goBack(
  stage: Stage,
  job: Job,
  { start, error, ...options }: { start: Mark; error: unknown } & Omit<MoveOptions, 'signal'>,
): Promise<void> {
  const isUnsafe = hasCode(error, 'ENDSTOP', 'POSITION_LOST', 'NOT_CONNECTED');
  if (isUnsafe || job.stop.aborted || !job.hasStage) return;
  try {
    const target = stage.tracker.locate(start);
    if (!samePosition(target, stage.position)) {
      await stage.moveTo(target, { ...options, signal: job.stop });
    }
  } catch (failure) {
    job.stop.throwIfAborted();
    job.warn(`The stage did not go back to its start. ${messageOf(failure)}`);
  }
}

/** Runs work that has the stage, and takes the stage back to its start if it is cancelled. */
export async function backIfCancelled<T>(
  stage: Stage,
  job: Job,
  work: () => Promise<T>,
  { backlash }: Pick<MoveOptions, 'backlash'> = {},
): Promise<T> {
  const start = stage.tracker.mark();
  try {
    return await work();
  } catch (error) {
    if (job.cancel.aborted) await goBack(stage, job, { start, error, backlash });
    throw error;
  }
}
