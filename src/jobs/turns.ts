// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { type Deferred, deferred, onAbort } from '../core/waiting';

/** The most requests that may wait in one queue. */
const MAX_QUEUE_LENGTH = 1000;

/** Gives one holder at a time the turn, in order of arrival. */
export class Turns<Holder> {
  private current: Holder | undefined;
  private readonly queue = new Map<Holder, Deferred<void>>();

  /** `onLeave` hears each time that a holder gives the turn up. */
  constructor(private readonly onLeave?: () => void) {}

  get holder(): Holder | undefined {
    return this.current;
  }

  get waiting(): number {
    return this.queue.size;
  }

  /** Joins the queue at once, and resolves at the turn; `leave` must follow in every case. */
  async take(holder: Holder, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    if (this.current === undefined) {
      this.current = holder;
      return;
    }
    if (this.queue.size >= MAX_QUEUE_LENGTH) {
      throw new StageError(
        'BUSY',
        `${MAX_QUEUE_LENGTH} requests are waiting for the stage already. ` +
          'Send each when the last has ended, or use a scan.',
      );
    }
    const turn = deferred();
    this.queue.set(holder, turn);
    const stopListening = onAbort(signal, () => {
      this.queue.delete(holder);
      turn.reject(signal.reason);
    });
    await turn.promise.finally(stopListening);
  }

  /** Passes the turn on, if this holder has it. */
  leave(holder: Holder): void {
    if (this.current !== holder) return;
    const [next] = this.queue;
    this.current = next?.[0];
    if (next) this.queue.delete(next[0]);
    next?.[1].resolve();
    this.onLeave?.();
  }
}
