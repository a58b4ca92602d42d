// SPDX-License-Identifier: Apache-2.0
import { invalidInput, StageError } from '../core/errors';
import { quote } from '../core/text';
import { ignore, waitAtMost } from '../core/waiting';
import { Interruption } from '../jobs/interruption';
import type { Job } from '../jobs/job';
import type { EditRequest } from '../scan/plan/edit';
import type { Call } from './action';

const HALTING_MARGIN_MS = 1000;

/** Ends all that has or awaits the stage, and resolves when that is at rest or overdue. */
export async function stopAll({ microscope }: Call): Promise<void> {
  const { scheduler, stage, connection, settings, host } = microscope;
  const ended = scheduler.stop(new Interruption('stop'), (job) => job.isListed);
  const halted = connection.driver?.others?.halt().catch(ignore) ?? connection.haltEarlierMove();
  // The link may be failing at this moment, and take the stop with it.
  void ended.then(() => connection.haltEarlierMove());
  if (stage.isUnstoppable) {
    throw new StageError(
      'NOT_SUPPORTED',
      'The board is homing, which its firmware cannot stop. All else was stopped, and nothing ' +
        'will follow. To halt it now, cut its power.',
    );
  }
  const ms = (microscope.isDeaf ? settings.values.maxMoveTime * 1000 : 0) + HALTING_MARGIN_MS;
  await waitAtMost(Promise.all([scheduler.ownerLeft(), halted]), { clock: host.clock, ms });
}

/** Cancels the job with this id, or else the one that has the stage. */
export function cancelJob(id: string | undefined, call: Call): void {
  const { owner, jobs } = call.microscope.scheduler;
  (jobWithId(id, call) ?? owner ?? jobs[0])?.requestCancel();
}

/** Pauses or resumes the scan with this id, or else every scan. */
export function setPaused(id: string | undefined, call: Call, state: { paused: boolean }): void {
  const { scheduler, scanJobs } = call.microscope;
  const job = jobWithId(id, call);
  if (job && !scanJobs.of(job)) {
    const { action } = job.summary;
    throw invalidInput(`${call.labelOf('id')} is a ${action}, but only scans can pause.`);
  }
  const scans = job ? [job] : scheduler.jobs.filter((it) => scanJobs.of(it));
  for (const scan of scans) scan.setPaused(state);
}

/** Edits the time-lapse with this id, or else the only one. */
export async function editScan(
  { id, ...request }: EditRequest & { id?: string },
  call: Call,
): Promise<void> {
  const { scheduler, scanJobs } = call.microscope;
  const job = jobWithId(id, call);
  const [editor, other] = (job ? [job] : scheduler.jobs).flatMap(
    (it) => scanJobs.of(it)?.editor ?? [],
  );
  if (other) {
    throw invalidInput(`Several time-lapses are running. Choose one with ${call.labelOf('id')}.`);
  }
  if (editor) return editor.edit(request, call);
  const found = job
    ? `${call.labelOf('id')} is no time-lapse that has begun`
    : 'No time-lapse is running';
  throw invalidInput(`${found}. Only a running scan of several rounds can be edited.`);
}

function jobWithId(id: string | undefined, { microscope, labelOf }: Call): Job | undefined {
  if (id === undefined) return undefined;
  const job = microscope.scanJobs.find(id);
  if (job) return job;
  throw invalidInput(
    `${labelOf('id')} is ${quote(id)}, but no such job is running or waiting. ` +
      'Take the id from msg.scan.id or the status, or leave it out.',
  );
}
