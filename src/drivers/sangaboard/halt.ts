// SPDX-License-Identifier: Apache-2.0
import { onAbort } from '../../core/waiting';
import type { Wire } from '../../serial/wire';
import { ENDSTOP_HIT } from './replies';

/** Halts one move of v1 firmware when a signal aborts or an endstop is hit, until released. */
export class Halt {
  /** When `stop` was sent. */
  sentAt: number | undefined;
  private readonly undo: (() => void)[];

  constructor(
    private readonly wire: Wire,
    readonly signal: AbortSignal,
  ) {
    this.undo = [
      wire.watch((line) => ENDSTOP_HIT.test(line) && this.send()),
      onAbort(signal, () => this.send()),
    ];
  }

  get isSent(): boolean {
    return this.sentAt !== undefined;
  }

  release(): void {
    for (const undo of this.undo) undo();
  }

  // `stop` takes no turn: it is safe at any time, and no query takes its reply for an answer.
  private send(): void {
    if (this.isSent) return;
    this.sentAt = this.wire.clock.now();
    this.wire.write('stop');
  }
}
