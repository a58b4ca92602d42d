// SPDX-License-Identifier: Apache-2.0
import { setMaxListeners } from 'node:events';
import type { Clock } from '../core/clock';
import { hasCode, messageOf, StageError } from '../core/errors';
import { fileStamp } from '../core/ids';
import { type Deferred, deferred, onAbort, unlessAborted } from '../core/waiting';
import { Interruption } from './interruption';
import type { JobSummary, Progress } from './job-summary';
import type { Queue } from './queue';

const MAX_LOG_LENGTH = 100;
const PROGRESS_INTERVAL_MS = 250;

/** What a job needs of its scheduler. */
export interface JobSetup {
  action: string;
  clock: Clock;
  /** Gives the queue that the job is to join; there is none for a spent token. */
  findQueue: () => Queue<Job> | undefined;
  onChange: (job: Job) => void;
  onWarning: (text: string) => void;
}

/** How long a request may wait for the stage; without it, there is no limit. */
export type MaxWait = { seconds: number };

/** The loss of the link or of the position, which ends most jobs that want the stage. */
export interface Fault {
  of: 'link' | 'position';
  reason: Error;
}

/** One request, from its arrival to its one result or error. */
export class Job {
  readonly id: string;
  /** It has joined the queue at some time, or was announced; a mere read is neither. */
  isListed = false;

  /** When it arrived, or last joined the queue. */
  waitingSince: number;

  /** The faults that halt the job's present work, but do not end it. */
  outlasts: readonly string[] = [];
  /** Such a fault, until `clearFault`. */
  fault: Fault | undefined;

  private readonly stopper = new AbortController();
  private canceller = new AbortController();
  private endedBy: Error | undefined;
  /** Move no further. */
  readonly stop = this.stopper.signal;

  private readonly ending = deferred();
  /** Resolves when the job has ended, however it did. */
  readonly ended = this.ending.promise;

  private state: Omit<JobSummary, 'id' | 'action' | 'paused' | 'pausing'> = {
    status: 'pending',
    log: [],
  };
  private queue: Queue<Job> | undefined;
  private resumed: Deferred<void> | undefined;
  private isWaitingToResume = false;
  private progressShownAt = -Infinity;

  constructor(private readonly setup: JobSetup) {
    this.id = fileStamp(setup.clock);
    this.waitingSince = setup.clock.now();
    setMaxListeners(0, this.stop, this.cancel);
  }

  /** Tidy up, then end; a stop and a fault abort this too. `clearFault` replaces it. */
  get cancel(): AbortSignal {
    return this.canceller.signal;
  }

  get summary(): JobSummary {
    const { id, paused, pausing, state, setup } = this;
    return { id, action: setup.action, paused, pausing, ...structuredClone(state) };
  }

  get paused(): boolean {
    return this.resumed !== undefined;
  }

  /** It has been paused, but is still finishing work that may move the stage. */
  get pausing(): boolean {
    return this.paused && this.hasStage && !this.isWaitingToResume;
  }

  /** It has the stage, or is in the queue for it. */
  get wantsStage(): boolean {
    return this.queue !== undefined;
  }

  get hasStage(): boolean {
    return this.queue?.current === this;
  }

  /** Runs work with the stage to itself; it joins the queue at once, and may be nested. */
  async withStage<T>(work: () => Promise<T>, maxWait?: MaxWait): Promise<T> {
    if (this.hasStage) return work();
    try {
      await this.waitForStage(maxWait);
      return await work();
    } finally {
      this.leaveQueue();
    }
  }

  /** Frees the stage during a wait inside `withStage`, then queues again unless the wait fails. */
  async releaseStageDuring(wait: () => Promise<void>): Promise<void> {
    this.leaveQueue();
    if (this.paused) this.setup.onChange(this);
    await wait();
    await this.waitForStage();
  }

  /** Lists long work that needs no stage, so that users can watch, cancel and stop it. */
  announce(status: 'pending' | 'running'): void {
    this.isListed = true;
    this.state.status = status;
    this.setup.onChange(this);
  }

  /** Waits for as long as the job is paused. */
  async whilePaused(): Promise<void> {
    if (!this.resumed) return;
    this.isWaitingToResume = true;
    this.setup.onChange(this);
    try {
      while (this.resumed) await unlessAborted(this.resumed.promise, this.cancel);
    } finally {
      this.isWaitingToResume = false;
    }
  }

  progress(progress: Progress): void {
    this.state.progress = progress;
    const now = this.setup.clock.now();
    if (now - this.progressShownAt < PROGRESS_INTERVAL_MS) return;
    this.progressShownAt = now;
    this.setup.onChange(this);
  }

  log(text: string): void {
    if (this.state.log.push(text) > MAX_LOG_LENGTH) this.state.log.shift();
  }

  /** Logs a line, and shows it to whoever made the request. */
  warn(text: string): void {
    this.log(text);
    this.setup.onWarning(text);
  }

  requestStop(reason: Error): void {
    this.endedBy = this.stop.aborted ? this.endedBy : reason;
    this.stopper.abort(reason);
    this.canceller.abort(reason);
  }

  requestCancel(): void {
    this.endedBy ??= new Interruption('cancel');
    this.canceller.abort(this.endedBy);
  }

  /** Stops the job, or only its present work if it outlasts such a fault. */
  noteFault(fault: Fault): void {
    if (this.endedBy || !this.outlasts.includes(fault.of)) return this.requestStop(fault.reason);
    this.fault ??= fault;
    this.canceller.abort(fault.reason);
  }

  /** Lets the job work again after a fault, or throws if it has been stopped or cancelled. */
  clearFault(): void {
    if (this.endedBy) throw this.endedBy;
    if (!this.fault) return;
    [this.fault, this.canceller] = [undefined, new AbortController()];
    setMaxListeners(0, this.cancel);
  }

  setPaused({ paused }: { paused: boolean }): void {
    if (paused === this.paused) return;
    this.resumed?.resolve();
    this.resumed = paused ? deferred() : undefined;
    this.setup.onChange(this);
  }

  /** Records how the job ended; only the scheduler calls this. */
  finish(failure?: { error: unknown }): void {
    this.resumed = undefined;
    this.state.status = 'completed';
    if (failure) {
      const { error } = failure;
      const code = error instanceof StageError ? { code: error.code } : {};
      this.state.status = hasCode(error, 'STOPPED') ? 'cancelled' : 'error';
      this.state.error = { ...code, message: messageOf(error) };
    }
    this.ending.resolve();
  }

  private async waitForStage(maxWait?: MaxWait): Promise<void> {
    const queue = this.setup.findQueue();
    if (!queue) throw new Interruption('owner');
    if (maxWait?.seconds === 0 && queue.current) throw busyError(queue.current, maxWait);
    const waiting = new AbortController();
    const stopListening = onAbort(this.cancel, () => waiting.abort(this.cancel.reason));
    const giveUp = (): void => waiting.abort(maxWait && busyError(queue.current, maxWait));
    const cancelTimer =
      maxWait && queue.current && this.setup.clock.after(maxWait.seconds * 1000, giveUp);
    this.queue = queue;
    this.isListed = true;
    this.waitingSince = this.setup.clock.now();
    try {
      const joined = queue.join(this, waiting.signal);
      if (!this.hasStage) this.setup.onChange(this);
      await joined;
    } finally {
      stopListening();
      cancelTimer?.();
    }
    this.cancel.throwIfAborted();
    this.state.status = 'running';
    this.setup.onChange(this);
  }

  private leaveQueue(): void {
    this.queue?.leave(this);
    this.queue = undefined;
  }
}

function busyError(owner: Job | undefined, { seconds }: MaxWait): StageError {
  const who = owner ? `a ${owner.summary.action} (${owner.id})` : 'another request';
  const cure =
    seconds === 0
      ? 'Send it again later, or let it wait (whenBusy, busyTimeout).'
      : `This request waited ${seconds} s. Send it again later, or raise busyTimeout.`;
  return new StageError('BUSY', `The stage is busy with ${who}. ${cure}`);
}
