// SPDX-License-Identifier: Apache-2.0
import { onAbort } from '../../core/waiting';
import type { LineStream } from '../../serial/line-stream';
import { ENDSTOP_HIT } from './replies';

/** Halts one move of v1 firmware when a signal aborts or an endstop is hit, until released. */
export class Halt {
  /** When `stop` was sent. */
  sentAt: number | undefined;
  private readonly cleanUps: (() => void)[];

  constructor(
    private readonly stream: LineStream,
    readonly signal: AbortSignal,
  ) {
    this.cleanUps = [
      stream.watch((line) => ENDSTOP_HIT.test(line) && this.send()),
      onAbort(signal, () => this.send()),
    ];
  }

  get isSent(): boolean {
    return this.sentAt !== undefined;
  }

  release(): void {
    for (const cleanUp of this.cleanUps) cleanUp();
  }

  // `stop` skips the link's queue: it is safe at any time, and no query mistakes its reply.
  private send(): void {
    if (this.isSent) return;
    this.sentAt = this.stream.clock.now();
    this.stream.write('stop');
  }
}
