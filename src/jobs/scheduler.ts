// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../core/clock';
import { deferred, onAbort } from '../core/waiting';
import { Interruption } from './interruption';
import { Job } from './job';
import { Loan, type Returned } from './loan';
import { Turns } from './turns';

/** Who is asking, and how they are reached. */
export interface Requester {
  /** Lets the request pass the scan or lock that issued it. */
  token?: string;
  /** Aborts when the requester closes, which ends the request as a stop does. */
  closed?: AbortSignal;
  onWarning?: (text: string) => void;
  /** Hears of the job's own changes of state and progress. */
  onProgress?: (job: Job) => void;
}

/** A request under way. */
export interface Started<T> {
  job: Job;
  result: Promise<T>;
}

/** Keeps the unfinished jobs, and decides who has the stage. */
export class Scheduler {
  /** Why jobs were last stopped, for a request that was on its way here at the time. */
  lastStop: { reason: Error } | undefined;
  private readonly turns = new Turns<Job>(() => this.noteLeave());
  private left = deferred();
  private readonly loans = new Map<string, Loan>();
  private readonly unfinished = new Set<Job>();
  private readonly announced = new Set<Job>();

  /** `onChange` hears of jobs that asked for the stage, and with none when it changes hands. */
  constructor(
    private readonly clock: Clock,
    private readonly onChange: (job?: Job) => void,
  ) {}

  /** The job that has the stage, if any. */
  get owner(): Job | undefined {
    return this.turns.holder;
  }

  /** The unfinished jobs that have asked for the stage, oldest first. */
  get jobs(): Job[] {
    return [...this.unfinished].filter((job) => job.hasAskedForStage);
  }

  get isPaused(): boolean {
    for (const job of this.announced) if (job.paused) return true;
    return false;
  }

  get queued(): number {
    const loans = [...this.loans.values()];
    return loans.reduce((sum, { turns }) => sum + turns.waiting, this.turns.waiting);
  }

  find(id: string): Job | undefined {
    return this.jobs.find((job) => job.id === id || job.alias === id);
  }

  /** Tells whether a token still passes its owner. */
  isLent(token: string | undefined): boolean {
    return this.loanOf(token) !== undefined;
  }

  /** Starts work at once, so that jobs queue in the order of their arrival. */
  start<T>(action: string, requester: Requester, work: (job: Job) => Promise<T>): Started<T> {
    const { token, closed, onWarning, onProgress } = requester;
    const loan = this.loanOf(token);
    const job: Job = new Job({
      action,
      clock: this.clock,
      turns: () => (token === undefined ? this.turns : loan?.admit(job)),
      onWarning: (text) => onWarning?.(text),
      onChange: (changed) => {
        this.announced.add(changed);
        onProgress?.(changed);
        this.onChange(changed);
      },
    });
    this.unfinished.add(job);
    const stopListening = onAbort(closed, () => job.requestStop(new Interruption('deploy')));
    const finish = (failure?: { error: unknown }): void => {
      stopListening();
      loan?.forget(job);
      this.unfinished.delete(job);
      job.finish(failure);
      if (this.announced.delete(job)) this.onChange(job);
    };
    const result = (async () => work(job))();
    result.then(
      () => finish(),
      (error: unknown) => finish({ error }),
    );
    return { job, result };
  }

  /** Lends an owner's stage to the flow under a fresh token, until that comes back. */
  async lend(
    owner: Job,
    { seconds, handOver }: { seconds: number; handOver: (token: string) => void },
  ): Promise<Returned> {
    owner.cancel.throwIfAborted();
    const loan = new Loan(owner);
    this.loans.set(loan.token, loan);
    try {
      handOver(loan.token);
      return await loan.collect({ clock: this.clock, seconds });
    } finally {
      this.loans.delete(loan.token);
    }
  }

  /** Waits for a token's requests, then spends it; one that is spent already is ignored. */
  async giveBack(token: string, returned: Returned): Promise<void> {
    await this.loans.get(token)?.giveBack(returned);
  }

  /** Ends jobs without another move, and resolves when they have all ended. */
  async stop(reason: Error, which: (job: Job) => boolean): Promise<void> {
    this.lastStop = { reason };
    const jobs = [...this.unfinished].filter(which);
    for (const job of jobs) job.requestStop(reason);
    await Promise.all(jobs.map((job) => job.ended));
  }

  /** Resolves when the present owner, if there is one, has let go of the stage. */
  async ownerLeft(): Promise<void> {
    if (this.owner) await this.left.promise;
  }

  private noteLeave(): void {
    this.left.resolve();
    this.left = deferred();
    this.onChange();
  }

  private loanOf(token: string | undefined): Loan | undefined {
    const loan = token === undefined ? undefined : this.loans.get(token);
    return loan?.isSpent ? undefined : loan;
  }
}
