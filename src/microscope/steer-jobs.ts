// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../core/errors';
import { quote } from '../core/text';
import type { Job } from '../jobs/job';
import type { Call } from './action';

/** Cancels the job with this id, or else the one that has the stage. */
export function cancelJob(id: string | undefined, call: Call): void {
  const { owner, jobs } = call.microscope.scheduler;
  (named(id, call) ?? owner ?? jobs[0])?.requestCancel();
}

/** Pauses or resumes the scan with this id, or else every scan. */
export function setPaused(id: string | undefined, call: Call, state: { paused: boolean }): void {
  const { scheduler, scanJobs } = call.microscope;
  const job = named(id, call);
  if (job && !scanJobs.of(job)) {
    throw invalidInput(
      `${call.labelOf('id')} is a ${job.summary.action}, but only scans can pause.`,
    );
  }
  const scans = job ? [job] : scheduler.jobs.filter((it) => scanJobs.of(it));
  for (const scan of scans) scan.setPaused(state);
}

function named(id: string | undefined, { microscope, labelOf }: Call): Job | undefined {
  if (id === undefined) return undefined;
  const job = microscope.scanJobs.find(id);
  if (job) return job;
  throw invalidInput(
    `${labelOf('id')} is ${quote(id)}, but no such job is running or waiting. ` +
      'Take the id from msg.scan.id or the status, or leave it out.',
  );
}
