// SPDX-License-Identifier: Apache-2.0
import { basename } from 'node:path';
import { isRecord } from '../../core/plain-data';
import { objectOf, type Schema } from '../../core/schema';
import { JOB_SUMMARY, PROGRESS } from '../../jobs/job-summary';
import type { Microscope } from '../../microscope/microscope';
import { masked } from '../../settings/mask';
import { PUBLIC_ERROR } from '../outcome';
import { replaceBytes } from '../outputs';
import type { StoredJob } from './job-store';
import { HREF, type UrlBuilder } from './routes';

const NOTHING = { type: 'null' } as const;

/** Makes the schema of a job whose action gives `output`. */
export function jobSchema(output: Schema = {}): Schema {
  const always = {
    ...JOB_SUMMARY.properties,
    href: { ...HREF, description: 'A GET polls the job, and a DELETE cancels it.' },
    input: { description: 'As it was sent.' },
    output: { anyOf: [output, NOTHING] },
    error: { anyOf: [PUBLIC_ERROR, NOTHING] },
    progress: { anyOf: [PROGRESS, NOTHING] },
  } as const;
  const scan = { ...HREF, description: 'The list of the files of a saved scan that has ended.' };
  return { ...objectOf({ ...always, scan }), required: Object.keys(always) };
}

/** Gives a job's JSON, with links that the request's sender can reach. */
export function jobJson(
  { job, action, input, outcome }: StoredJob,
  { microscope, urlOf }: { microscope: Microscope; urlOf: UrlBuilder },
): Record<string, unknown> {
  const { id, status, paused, pausing, progress = null, log } = job.summary;
  const { output = null, error = null } = outcome ?? {};
  const folder = isRecord(output) && action === 'scan' ? output.folder : undefined;
  return {
    id,
    action,
    href: urlOf('job', { id }),
    // A read never asks for the stage, and so does not wait for it.
    status: outcome?.status ?? (status === 'pending' && job.wantsStage ? 'pending' : 'running'),
    paused,
    pausing,
    input,
    output: replaceBytes(output, (_, path) => urlOf('jobFile', { id, field: path.join('.') })),
    error,
    progress,
    log: log.map((line) => masked(microscope.settings, line)),
    ...(typeof folder === 'string' && { scan: urlOf('scan', { folder: basename(folder) }) }),
  };
}
