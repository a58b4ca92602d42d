// SPDX-License-Identifier: Apache-2.0
import type { Driver } from '../../drivers/driver';
import type { Hold } from '../../settings/settings';
import type { Stage } from '../../stage/stage';
import type { Detector } from '../model';

/** Holds the settings of each target's channel, and puts them back at rest. */
export function channels(inner: Detector, hold: Hold, stage: Pick<Stage, 'driver'>): Detector {
  // Kept, since the settings must be released also when the link has gone.
  let driver: Driver | undefined;
  return {
    ...inner,
    setUp: async (target) => {
      driver = stage.driver;
      await hold.apply(new Map(Object.entries(target.channel?.set ?? {})), driver);
      await inner.setUp?.(target);
    },
    rest: async () => {
      const held = driver;
      driver = undefined;
      if (held) await hold.release(held);
      await inner.rest?.();
    },
  };
}
