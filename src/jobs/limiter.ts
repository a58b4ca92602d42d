// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { deferred, unlessAborted } from '../core/waiting';

const MAX_RUNNING = 8;

/** Runs a few requests at a time, for work that does not queue for the stage. */
export class Limiter {
  private running = 0;
  private readonly waiting = new Set<() => void>();

  /** `what` names the requests in the error of one that finds `maxWaiting` before it. */
  constructor(private readonly limit: { what: string; maxWaiting: number }) {}

  /** Begins the work before it returns if there is room, or else in order of arrival. */
  async run<T>(work: () => Promise<T>, signal: AbortSignal): Promise<T> {
    if (this.running < MAX_RUNNING) this.running++;
    else await this.waitForRoom(signal);
    try {
      return await work();
    } finally {
      this.passOn();
    }
  }

  private async waitForRoom(signal: AbortSignal): Promise<void> {
    const { what, maxWaiting } = this.limit;
    if (this.waiting.size >= maxWaiting) {
      const cure = 'Send each when the last has ended.';
      throw new StageError('BUSY', `${maxWaiting} ${what} are waiting already. ${cure}`);
    }
    const room = deferred();
    this.waiting.add(room.resolve);
    await unlessAborted(room.promise, signal).catch((error: unknown) => {
      if (!this.waiting.delete(room.resolve)) this.passOn();
      throw error;
    });
  }

  private passOn(): void {
    const [next] = this.waiting;
    if (next && this.waiting.delete(next)) next();
    else this.running--;
  }
}
