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
  onToken?: (token: string) => void;
}

/** Keeps the stage for a part of a flow, until its token comes back. */
export const lock = action(INPUT, { type: 'null' })({
  label: 'Lock',
  description: 'Keeps the stage for the requests that carry a token.',
  flowOnly: true,
  changes: () => true,
  run: ({ timeout: seconds = DEFAULT_TIMEOUT }, call: Call<LockHooks>) => {
    const { microscope, job } = call;
    const { onToken } = call.hooks;
    if (!onToken) throw invalidInput('A lock needs a flow to take its token. Use a lock node.');
    const { stage, scheduler } = microscope;
    return job.withStage(async () => {
      await microscope.ready(job);
      await backIfCancelled(stage, job, () => scheduler.waitForFlow(job, { seconds, onToken }));
      return null;
    });
  },
});
