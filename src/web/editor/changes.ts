// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../../core/clock';
import { onAbort } from '../../core/waiting';

/** Lets requests wait for the next change, at the cost of a counter while none does. */
export class Changes {
  /** The changes so far. */
  count = 0;
  private readonly waiting = new Set<() => void>();

  constructor(private readonly clock: Clock) {}

  note(): void {
    this.count++;
    for (const wake of this.waiting) wake();
  }

  /** Resolves at the next change, after `ms`, or when the signal aborts. */
  next({ ms, signal }: { ms: number; signal: AbortSignal }): Promise<void> {
    if (signal.aborted) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        this.waiting.delete(wake);
        cancel();
        stopListening();
        resolve();
      };
      const cancel = this.clock.after(ms, wake);
      const stopListening = onAbort(signal, wake);
      this.waiting.add(wake);
    });
  }
}
