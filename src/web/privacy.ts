// SPDX-License-Identifier: Apache-2.0
import type { JobSummary } from '../jobs/job-summary';
import type { EventKind, EventPayloads } from '../microscope/events';
import type { Microscope } from '../microscope/microscope';
import type { Status } from '../microscope/status';

const MASK = '[hidden]';
// A shorter value would be found in every sentence, and masking it there would give it away.
const SHORTEST_VALUE = 4;

/** Masks hidden settings in a text; the words of `asked`, which the asker knows, are left. */
export function masked({ settings }: Microscope, text: string, asked = ''): string {
  const names = [...settings.declarations].filter(([, it]) => it.hidden).map(([name]) => name);
  if (names.length === 0) return text;
  const values = names
    .flatMap((name) => leavesOf(settings.values[name]))
    .filter((value) => value.length >= SHORTEST_VALUE)
    .flatMap((value) => [value, JSON.stringify(value).slice(1, -1), urlEncoded(value)])
    .sort((a, b) => b.length - a.length);
  const unknown = names.filter((name) => !asked.includes(name));
  return values
    .reduce((result, value) => result.replaceAll(value, MASK), text)
    .replace(/\w+/g, (word) => (unknown.includes(word) ? MASK : word));
}

function leavesOf(value: unknown): string[] {
  if (typeof value === 'object' && value !== null) return Object.values(value).flatMap(leavesOf);
  return typeof value === 'string' || typeof value === 'number' ? [String(value)] : [];
}

function urlEncoded(text: string): string {
  return encodeURIComponent(Buffer.from(text).toString());
}

function publicSummary(microscope: Microscope, job: JobSummary): JobSummary {
  const log = job.log.map((line) => masked(microscope, line));
  if (!job.error) return { ...job, log };
  // It may quote a value that a flow tried to give a hidden setting.
  const message =
    job.action === 'settings'
      ? 'The change of settings failed. Whoever asked for it was told why.'
      : masked(microscope, job.error.message);
  return { ...job, log, error: { ...job.error, message } };
}

/** Gives a status as the network may see it. */
export function publicStatus(microscope: Microscope, status: Status): Status {
  const { job, problem } = status;
  return {
    ...status,
    job: job && publicSummary(microscope, job),
    problem: problem && masked(microscope, problem),
  };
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
    };
  return microscope.events.on(kind, (payload) => {
    const shown = filters[kind](payload);
    if (shown) listener(shown);
  });
}
