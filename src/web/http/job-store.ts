// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../../core/clock';
import type { Job } from '../../jobs/job';
import { ChangeNotifier } from '../change-notifier';
import type { ActionOutcome } from '../outcome';
import { replaceBytes } from '../outputs';
import { HttpError } from './exchange';

/** How many jobs there may be, and for how long. */
export const JOB_LIMITS = { unfinished: 100, kept: 1000, keptBytes: 64e6, keptSeconds: 86_400 };

/** A job that was started over HTTP. */
export interface StoredJob {
  job: Job;
  action: string;
  input: unknown;
  inputBytes: number;
  outcome?: ActionOutcome;
  /** Resolves once there is an outcome. */
  ended: Promise<void>;
  /** Signals the end; unlike with a promise, those who give up waiting leave nothing behind. */
  changes: ChangeNotifier;
}

/** Keeps the jobs of one API until they expire. */
export class JobStore {
  private readonly jobs = new Map<string, StoredJob>();
  /** In the order of their ends. */
  private readonly finished = new Map<string, { bytes: number; cancelExpiry: () => void }>();
  private bytes = 0;
  private unfinished = 0;
  private isClosed = false;

  constructor(private readonly clock: Clock) {}

  /** Oldest first. */
  get all(): StoredJob[] {
    return [...this.jobs.values()];
  }

  find(id: string): StoredJob | undefined {
    return this.jobs.get(id);
  }

  /** Throws 429 if no more work may wait. */
  checkCapacity(): void {
    if (this.unfinished < JOB_LIMITS.unfinished) return;
    const cure = 'Wait for one to end, or cancel some.';
    throw new HttpError(429, `${JOB_LIMITS.unfinished} jobs are unfinished. ${cure}`, 'BUSY');
  }

  /** Counts work against the limit while it lasts. */
  count<T>(work: Promise<T>): Promise<T> {
    this.unfinished++;
    return work.finally(() => this.unfinished--);
  }

  add(begun: Omit<StoredJob, 'ended' | 'changes'>, ending: Promise<ActionOutcome>): StoredJob {
    const ended = this.count(ending).then((outcome) => {
      stored.outcome = outcome;
      stored.changes.notify();
      if (!this.isClosed) this.keep(stored);
    });
    const stored: StoredJob = { ...begun, ended, changes: new ChangeNotifier(this.clock) };
    this.jobs.set(begun.job.id, stored);
    return stored;
  }

  remove(id: string): void {
    const { bytes = 0, cancelExpiry } = this.finished.get(id) ?? {};
    cancelExpiry?.();
    this.bytes -= bytes;
    this.finished.delete(id);
    this.jobs.delete(id);
  }

  close(): void {
    this.isClosed = true;
    for (const id of this.finished.keys()) this.remove(id);
  }

  private keep({ job: { id }, inputBytes, outcome }: StoredJob): void {
    let bytes = inputBytes;
    const text = JSON.stringify(replaceBytes(outcome, (file) => (bytes += file.length)));
    bytes += text.length;
    const cancelExpiry = this.clock.after(JOB_LIMITS.keptSeconds * 1000, () => this.remove(id));
    this.finished.set(id, { bytes, cancelExpiry });
    this.bytes += bytes;
    for (const oldest of this.finished.keys()) {
      const fits = this.finished.size <= JOB_LIMITS.kept && this.bytes <= JOB_LIMITS.keptBytes;
      if (fits || oldest === id) break;
      this.remove(oldest);
    }
  }
}
