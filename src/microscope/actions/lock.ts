// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../../core/errors';
import { objectOf } from '../../core/schema';
import { backIfCancelled } from '../../stage/go-back';
import { action, type Call } from '../action';

const DEFAULT_TIMEOUT = 300;
const INPUT = objectOf({
  timeout: { type: 'number', exclusiveMinimum: 0, default: DEFAULT_TIMEOUT },
});

/** What a lock node adds to its request. */
export interface LockHooks {
  /** Takes the token, once the lock has the stage. */
  handOver?: (token: string) => void;
}

/** Owns the stage on behalf of a stretch of flow, until its token comes back. */
export const lock = action(INPUT, { type: 'null' })({
  label: 'Lock',
  description: 'Keeps the stage for the requests that carry a token.',
  flowOnly: true,
  changes: () => true,
  run: ({ timeout: seconds = DEFAULT_TIMEOUT }, call: Call<LockHooks>) => {
    const { microscope, job } = call;
    const { handOver } = call.hooks;
    if (!handOver) throw invalidInput('A lock needs a flow to take its token. Use a lock node.');
    const { stage, scheduler } = microscope;
    return job.own(async () => {
      await microscope.ready(job);
      await backIfCancelled(stage, job, () => scheduler.lend(job, { seconds, handOver }));
      return null;
    });
  },
});
