// SPDX-License-Identifier: Apache-2.0
import { randomUUID } from 'node:crypto';
import type { Clock } from '../core/clock';
import { StageError } from '../core/errors';
import { deferred, unlessAborted, withDeadline } from '../core/waiting';
import { Interruption } from './interruption';
import type { Job } from './job';
import { type Queue, stageQueue } from './queue';

/** What a flow brings back to `continue`. */
export interface Returned {
  value: unknown;
  /** Why the flow's own work failed, if it did. */
  failure?: string;
}

/** An owner's stage, lent to the requests that carry one token. */
export class Loan {
  readonly token = randomUUID();
  readonly queue = stageQueue<Job>();
  isSpent = false;
  /** The unfinished requests that have used the token. */
  private readonly borrowers = new Set<Job>();
  private readonly returned = deferred<Returned>();
  private readonly spending = deferred();

  constructor(private readonly owner: Job) {}

  /** Lets a request that carries the token queue for the stage, unless that is spent. */
  admit(job: Job): Queue<Job> | undefined {
    if (this.isSpent) return undefined;
    this.borrowers.add(job);
    return this.queue;
  }

  forget(job: Job): void {
    this.borrowers.delete(job);
  }

  /** Hands the stage back, and resolves once the token is spent. */
  giveBack(returned: Returned): Promise<void> {
    this.returned.resolve(returned);
    return this.spending.promise;
  }

  /** Waits for the stage to come back; whatever happens, no borrower is running afterwards. */
  async collect({ clock, seconds }: { clock: Clock; seconds: number }): Promise<Returned> {
    const { cancel, stop } = this.owner;
    try {
      const returned = await withDeadline(unlessAborted(this.returned.promise, cancel), {
        clock,
        ms: seconds * 1000,
        error: () => timeoutError(seconds),
      });
      while (this.borrowers.size > 0) await unlessAborted(this.borrowersEnded(), cancel);
      return returned;
    } finally {
      this.isSpent = true;
      const reason = stop.aborted ? (stop.reason as Error) : new Interruption('owner');
      for (const borrower of this.borrowers) borrower.requestStop(reason);
      await this.borrowersEnded();
      this.spending.resolve();
    }
  }

  private borrowersEnded(): Promise<unknown> {
    return Promise.all([...this.borrowers].map((job) => job.ended));
  }
}

function timeoutError(seconds: number): StageError {
  return new StageError(
    'TIMEOUT',
    `The message did not reach a continue node within ${seconds} s. End every branch at a ` +
      'continue node (a Catch node too), keep msg._openflexure, or raise the timeout.',
  );
}
