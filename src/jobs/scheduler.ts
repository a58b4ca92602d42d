// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../core/clock';
import { StageError } from '../core/errors';
import { deferred, onAbort } from '../core/waiting';
import { Interruption } from './interruption';
import { type Fault, Job } from './job';
import { type Queue, readQueue, stageQueue } from './queue';
import { type FlowAnswer, StageToken } from './stage-token';

// Above the stage's queue and that of the reads, so that it limits only what has neither.
const MAX_UNFINISHED = 3000;

/** Who is asking, and how they are reached. */
export interface Requester {
  /** Lets the request use the stage that the scan or lock which issued it is keeping. */
  token?: string;
  /** Aborts when the requester closes, which ends the request as a stop does. */
  closed?: AbortSignal;
  onWarning?: (text: string) => void;
  /** Called when the job's state or progress changes. */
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
  /** The commands that will be jobs once their ids are on the disk. */
  arriving = 0;
  private readonly queue = stageQueue<Job>(() => this.noteLeave());
  private left = deferred();
  private readonly tokens = new Map<string, StageToken>();
  private readonly unfinished = new Set<Job>();
  private readonly announced = new Set<Job>();
  private readonly counts = new Map<string, number>();
  private readonly reads = new Map<string, Queue>();

  /** `onChange` gets each job that asked for the stage, and no job when the stage is freed. */
  constructor(
    private readonly clock: Clock,
    private readonly onChange: (job?: Job) => void,
  ) {}

  /** The job that has the stage, if any. */
  get owner(): Job | undefined {
    return this.queue.current;
  }

  /** The unfinished jobs that are more than a read, oldest first. */
  get jobs(): Job[] {
    return [...this.unfinished].filter((job) => job.isListed);
  }

  get isPaused(): boolean {
    for (const job of this.announced) if (job.paused) return true;
    return false;
  }

  get queued(): number {
    const withoutToken = this.queue.waitingCount + this.arriving;
    return [...this.tokens.values()].reduce((sum, it) => sum + it.queue.waitingCount, withoutToken);
  }

  /** Gives the number of an action's unfinished jobs. */
  countOf(action: string): number {
    return this.counts.get(action) ?? 0;
  }

  /** Throws `BUSY` if no further job of an action may begin. */
  checkRoom(action: string): void {
    if (this.countOf(action) < MAX_UNFINISHED) return;
    const cure = 'Send each when the last has ended.';
    throw new StageError('BUSY', `${MAX_UNFINISHED} ${action} requests are unfinished. ${cure}`);
  }

  /** Gives the queue of an action's reads, which keeps them from crowding out the board's moves. */
  readsOf(action: string): Queue {
    const reads = this.reads.get(action) ?? readQueue(`${action} requests`);
    this.reads.set(action, reads);
    return reads;
  }

  /** Tells whether a token was issued and is not yet spent. */
  isTokenLive(token: string | undefined): boolean {
    return this.liveToken(token) !== undefined;
  }

  /** Starts work at once, so that jobs queue in the order of their arrival. */
  start<T>(action: string, requester: Requester, work: (job: Job) => Promise<T>): Started<T> {
    const { token, closed, onWarning, onProgress } = requester;
    const issued = this.liveToken(token);
    const job: Job = new Job({
      action,
      clock: this.clock,
      findQueue: () => (token === undefined ? this.queue : issued?.admit(job)),
      onWarning: (text) => onWarning?.(text),
      onChange: (changed) => {
        this.announced.add(changed);
        onProgress?.(changed);
        this.onChange(changed);
      },
    });
    this.unfinished.add(job);
    this.counts.set(action, this.countOf(action) + 1);
    const stopListening = onAbort(closed, () => job.requestStop(new Interruption('deploy')));
    const finish = (failure?: { error: unknown }): void => {
      stopListening();
      issued?.remove(job);
      this.unfinished.delete(job);
      this.counts.set(action, this.countOf(action) - 1);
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

  /** Lets a flow use an owner's stage under a fresh token, until that reaches a continue node. */
  async waitForFlow(
    owner: Job,
    { seconds, onToken }: { seconds: number; onToken: (token: string) => void },
  ): Promise<FlowAnswer> {
    owner.cancel.throwIfAborted();
    const issued = new StageToken(owner);
    this.tokens.set(issued.id, issued);
    try {
      onToken(issued.id);
      return await issued.waitForAnswer({ clock: this.clock, seconds });
    } finally {
      this.tokens.delete(issued.id);
    }
  }

  /** Waits for a token's requests, then spends it; one that is spent already is ignored. */
  async returnToken(token: string, answer: FlowAnswer): Promise<void> {
    await this.tokens.get(token)?.resolve(answer);
  }

  /** Ends jobs without another move, and resolves when they have all ended. */
  async stop(reason: Error, which: (job: Job) => boolean): Promise<void> {
    this.lastStop = { reason };
    const jobs = [...this.unfinished].filter(which);
    for (const job of jobs) job.requestStop(reason);
    await Promise.all(jobs.map((job) => job.ended));
  }

  /** Stops jobs after a fault; those that outlast it only halt their present work. */
  noteFault(fault: Fault, which: (job: Job) => boolean): void {
    this.lastStop = { reason: fault.reason };
    for (const job of [...this.unfinished].filter(which)) job.noteFault(fault);
  }

  /** Resolves when the present owner, if there is one, has freed the stage. */
  async ownerLeft(): Promise<void> {
    if (this.owner) await this.left.promise;
  }

  private noteLeave(): void {
    this.left.resolve();
    this.left = deferred();
    this.onChange();
  }

  private liveToken(token: string | undefined): StageToken | undefined {
    const issued = token === undefined ? undefined : this.tokens.get(token);
    return issued?.isSpent ? undefined : issued;
  }
}
