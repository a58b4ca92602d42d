// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../core/clock';
import { deferred, onAbort, waitAtMost } from '../core/waiting';

/** Lets requests wait for the next change; one that gives up leaves nothing behind. */
export class ChangeNotifier {
  /** The changes so far. */
  count = 0;
  private readonly waiting = new Set<() => void>();

  constructor(private readonly clock: Clock) {}

  notify(): void {
    this.count++;
    for (const wake of this.waiting) wake();
  }

  /** Resolves at the next change, after `ms`, or when the signal aborts. */
  async next({ ms, signal }: { ms: number; signal: AbortSignal }): Promise<void> {
    const { promise, resolve } = deferred();
    this.waiting.add(resolve);
    const stopListening = onAbort(signal, resolve);
    await waitAtMost(promise, { clock: this.clock, ms });
    stopListening();
    this.waiting.delete(resolve);
  }
}
