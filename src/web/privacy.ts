// SPDX-License-Identifier: Apache-2.0
import type { JobSummary } from '../jobs/job-summary';
import type { EventKind, EventPayloads } from '../microscope/events';
import type { Microscope } from '../microscope/microscope';
import type { Status } from '../microscope/status';
import { masked } from '../settings/mask';

const KEYS_WITH_TEXT = ['message', 'problem', 'log', 'warnings', 'text'];

function publicSummary(microscope: Microscope, job: JobSummary): JobSummary {
  const log = job.log.map((line) => masked(microscope.settings, line));
  if (!job.error) return { ...job, log };
  // It may quote a value that a flow tried to give a hidden setting.
  const message =
    job.action === 'settings'
      ? 'The change of settings failed. Whoever asked for it was told why.'
      : masked(microscope.settings, job.error.message);
  return { ...job, log, error: { ...job.error, message } };
}

/** Gives a status as the network may see it. */
export function publicStatus(microscope: Microscope, status: Status): Status {
  const { job, problem } = status;
  return {
    ...status,
    job: job && publicSummary(microscope, job),
    problem: problem && masked(microscope.settings, problem),
  };
}

/** Masks hidden settings wherever an answer to the operator's page has a message. */
export function withoutSecrets<T>({ settings }: Microscope, answer: T): T {
  const mask = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(mask);
    return typeof value === 'string' ? masked(settings, value) : value;
  };
  const replacer = (key: string, value: unknown): unknown =>
    KEYS_WITH_TEXT.includes(key) ? mask(value) : value;
  return JSON.parse(JSON.stringify(answer, replacer)) as T;
}

/** Listens to the events that the network may see, and returns the way to stop. */
export function onPublicEvent<Kind extends EventKind>(
  microscope: Microscope,
  kind: Kind,
  listener: (payload: EventPayloads[Kind]) => void,
): () => void {
  const { declarations } = microscope.settings;
  const filters: { [K in EventKind]: (payload: EventPayloads[K]) => EventPayloads[K] | undefined } =
    {
      state: (status) => publicStatus(microscope, status),
      position: (position) => position,
      job: (job) => publicSummary(microscope, job),
      setting: (change) => (declarations.get(change.name)?.hidden ? undefined : change),
      problem: (it) => ({ ...it, message: masked(microscope.settings, it.message) }),
    };
  return microscope.events.on(kind, (payload) => {
    const shown = filters[kind](payload);
    if (shown) listener(shown);
  });
}
