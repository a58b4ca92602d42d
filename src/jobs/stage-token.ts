// SPDX-License-Identifier: Apache-2.0
import { randomUUID } from 'node:crypto';
import type { Clock } from '../core/clock';
import { StageError } from '../core/errors';
import { deferred, unlessAborted, withDeadline } from '../core/waiting';
import { Interruption } from './interruption';
import type { Job } from './job';
import { type Queue, stageQueue } from './queue';

/** What a flow's message has when it reaches a continue node. */
export interface FlowAnswer {
  value: unknown;
  /** Why the flow's own work failed, if it did. */
  failure?: string;
}

/** The `TIMEOUT` of a flow, rather than of a board. */
export class FlowTimeout extends StageError {
  constructor(seconds: number) {
    super(
      'TIMEOUT',
      `The message did not reach a continue node within ${seconds} s. End every branch at a ` +
        'continue node (a Catch node too), keep msg._openflexure, or raise the timeout.',
    );
  }
}

/** Lets the requests that carry it use the stage that a scan or a lock is keeping. */
export class StageToken {
  readonly id = randomUUID();
  readonly queue = stageQueue<Job>();
  isSpent = false;
  /** The unfinished requests that have used the token. */
  private readonly requests = new Set<Job>();
  private readonly answer = deferred<FlowAnswer>();
  private readonly spent = deferred();

  constructor(private readonly owner: Job) {}

  /** Lets a request that carries the token queue for the stage, unless the token is spent. */
  admit(job: Job): Queue<Job> | undefined {
    if (this.isSpent) return undefined;
    this.requests.add(job);
    return this.queue;
  }

  remove(job: Job): void {
    this.requests.delete(job);
  }

  /** Takes the flow's answer, and resolves once the token is spent. */
  resolve(answer: FlowAnswer): Promise<void> {
    this.answer.resolve(answer);
    return this.spent.promise;
  }

  /** Waits for the flow's answer; whatever happens, none of its requests runs afterwards. */
  async waitForAnswer({ clock, seconds }: { clock: Clock; seconds: number }): Promise<FlowAnswer> {
    const { cancel, stop } = this.owner;
    try {
      const answer = await withDeadline(unlessAborted(this.answer.promise, cancel), {
        clock,
        ms: seconds * 1000,
        error: () => new FlowTimeout(seconds),
      });
      while (this.requests.size > 0) await unlessAborted(this.requestsEnded(), cancel);
      return answer;
    } finally {
      this.isSpent = true;
      const reason = stop.aborted ? (stop.reason as Error) : new Interruption('owner');
      for (const request of this.requests) request.requestStop(reason);
      await this.requestsEnded();
      this.spent.resolve();
    }
  }

  private requestsEnded(): Promise<unknown> {
    return Promise.all([...this.requests].map((job) => job.ended));
  }
}
