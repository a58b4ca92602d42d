// SPDX-License-Identifier: Apache-2.0
import type { Detector, Target } from '../model';

/** When a detector's set-up needs time to settle. */
export interface SettleSetup {
  /** The flow changes something at each point, and not only at a change of channel. */
  isEachPoint: boolean;
  /** Waits for the whole settle time. */
  wait: () => Promise<void>;
}

/** Lets a lamp or a filter wheel settle after another detector's set-up, as after a move. */
export function settled(inner: Detector, { isEachPoint, wait }: SettleSetup): Detector {
  let last: Target | undefined;
  return {
    ...inner,
    setUp: async (target) => {
      await inner.setUp?.(target);
      const isSame =
        last && last.channel === target.channel && (!isEachPoint || last.index === target.index);
      if (!isSame) await wait();
      last = target;
    },
    rest: async () => {
      last = undefined;
      await inner.rest?.();
    },
  };
}
