// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../../core/errors';
import { numberIn, parseIfJson } from '../../core/plain-data';
import { quote } from '../../core/text';
import { sleep } from '../../core/waiting';
import { isUrgent, remoteActionOf, startRemote } from '../actions';
import { type Exchange, send, sendJson } from '../exchange';
import { outcomeOf } from '../outcome';
import { replaceBytes } from '../outputs';
import { readBody } from './body';
import type { ApiContext } from './context';
import { type ApiExchange, type Handlers, HttpError, orNotFound, sendProblem } from './exchange';
import { jobJson } from './job-json';
import { JOB_LIMITS, type StoredJob } from './job-store';

/** The most seconds that `?wait=` holds an answer back. */
export const MAX_WAIT_S = 60;

/** Makes the handlers that start, show and cancel jobs. */
export function jobRoutes(context: ApiContext): Handlers {
  const { microscope, jobs } = context;
  const show = async (stored: StoredJob, exchange: ApiExchange, status = 200): Promise<void> => {
    const ms = (secondsToWait(exchange) ?? 0) * 1000;
    if (ms > 0 && !stored.outcome) await stored.changes.next({ ms, signal: exchange.gone });
    sendJson(exchange.response, jobJson(stored, { microscope, urlOf: exchange.urlOf }), { status });
  };
  return {
    action: {
      POST: async (exchange) => {
        const stored = await start(exchange, context);
        if (!stored) return;
        exchange.response.setHeader('location', exchange.urlOf('job', { id: stored.job.id }));
        await show(stored, exchange, 201);
      },
    },
    jobs: {
      GET: ({ urlOf }) =>
        jobs.all.reverse().map((it) => jobJson(withoutData(it), { microscope, urlOf })),
    },
    job: {
      GET: (exchange) => {
        checkWait(exchange);
        return show(findJob(exchange, context), exchange);
      },
      DELETE: (exchange) => {
        const stored = findJob(exchange, context);
        stored.job.requestCancel();
        return show(stored, exchange, stored.outcome ? 200 : 202);
      },
    },
    jobFile: { GET: (exchange) => sendFile(findJob(exchange, context), exchange) },
  };
}

// Gives nothing when it has answered 400 itself.
async function start(exchange: Exchange, context: ApiContext): Promise<StoredJob | undefined> {
  const { microscope, jobs, camera, requester } = context;
  const { name: action } = orNotFound(() => remoteActionOf(exchange.params.name ?? ''));
  // A stop does not wait for its body, and nothing in the request can refuse it.
  const asked = action === 'stop' ? '' : await readBody(exchange);
  const input = asked.trim() === '' ? {} : parseIfJson(asked, 'The body');
  const request = { ...requester, action, input, camera };
  if (!isUrgent(request)) {
    checkWait(exchange);
    jobs.checkCapacity();
  }
  const started = startRemote(microscope, request);
  const ending = outcomeOf(started, { microscope, asked });
  const echoed = started.action.command === 'stop' ? {} : input;
  const begun = { job: started.job, action, input: echoed, inputBytes: asked.length };
  const stored = jobs.add(begun, ending);
  // An action makes its own checks before it first waits, so any refusal is known by now.
  await sleep(microscope.host.clock, 0);
  const error = stored.outcome?.error;
  const isRefused = error?.code === 'INVALID_INPUT' || error?.code === 'READ_ONLY';
  if (!isRefused || stored.outcome?.output !== undefined) return stored;
  jobs.remove(started.job.id);
  sendProblem(exchange.response, error);
  return undefined;
}

function withoutData(stored: StoredJob): StoredJob {
  return { ...stored, input: null, outcome: stored.outcome && { ...stored.outcome, output: null } };
}

function findJob({ params: { id = '' } }: Exchange, { jobs }: ApiContext): StoredJob {
  const stored = jobs.find(id);
  if (stored) return stored;
  throw new HttpError(
    404,
    `There is no job ${quote(id)}. Jobs are forgotten at a deploy or a restart, and at most ` +
      `${JOB_LIMITS.keptSeconds / 3600} hours after their end. Saved scans are under scans.`,
  );
}

function secondsToWait({ query }: Exchange): number | undefined {
  const seconds = numberIn(query.get('wait') ?? '0');
  return seconds !== undefined && seconds >= 0 ? Math.min(seconds, MAX_WAIT_S) : undefined;
}

// Apart from the waiting, since a wrong `wait` must not refuse a stop or a cancel.
function checkWait(exchange: Exchange): void {
  if (secondsToWait(exchange) !== undefined) return;
  const text = quote(exchange.query.get('wait'));
  throw invalidInput(`wait is ${text}. Give 0 to ${MAX_WAIT_S} seconds.`);
}

function sendFile({ outcome }: StoredJob, { response, params: { field } }: Exchange): void {
  const files = new Map<string | undefined, Buffer>();
  replaceBytes(outcome?.output, (bytes, path) => files.set(path.join('.'), bytes));
  const file = files.get(field);
  if (!file) {
    throw new HttpError(404, `This job has no file ${quote(field)}. Use a link in its output.`);
  }
  const types: Record<string, string> = { ffd8: 'image/jpeg', '8950': 'image/png' };
  send(response, file, { type: types[file.toString('hex', 0, 2)] ?? 'application/octet-stream' });
}
