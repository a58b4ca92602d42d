// SPDX-License-Identifier: Apache-2.0
import { delay } from '../watch';

const REPEAT_AFTER_MS = 400;

/** A step, which gives whether it went well. */
type Step = () => Promise<boolean>;

/** Repeats a step while something is held: one at a time, and none once it is let go. */
export class HoldRepeater {
  private held: { step: Step; releaser: AbortController; hasStepped: boolean } | undefined;
  private isRepeating = false;

  press(step: Step): void {
    this.release();
    this.held = { step, releaser: new AbortController(), hasStepped: false };
    if (!this.isRepeating) void this.repeat();
  }

  release(): void {
    this.held?.releaser.abort();
    this.held = undefined;
  }

  private async repeat(): Promise<void> {
    this.isRepeating = true;
    while (this.held) {
      const { step, releaser, hasStepped } = this.held;
      this.held.hasStepped = true;
      // So that a tap is one step, however quick that is.
      const pause = hasStepped ? undefined : delay(REPEAT_AFTER_MS, releaser.signal);
      if (!(await step())) this.release();
      await pause;
    }
    this.isRepeating = false;
  }
}
