// SPDX-License-Identifier: Apache-2.0
import { setImmediate } from 'node:timers/promises';
import { realClock } from './clock';

const MAX_BUSY_MS = 4;

/** Shares the event loop during long work: `if (pacer.due()) await pacer.pause()`. */
export class Pacer {
  // Always the real clock, since it is real time for which other flows wait.
  private busySince = realClock.now();

  constructor(private readonly signal?: AbortSignal) {}

  due(): boolean {
    return realClock.now() - this.busySince > MAX_BUSY_MS;
  }

  /** Lets other work run, and throws the signal's reason if it has aborted. */
  async pause(): Promise<void> {
    await setImmediate();
    this.signal?.throwIfAborted();
    this.busySince = realClock.now();
  }
}
