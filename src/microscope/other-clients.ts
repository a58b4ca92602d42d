// SPDX-License-Identifier: Apache-2.0

import type { Host } from '../core/host';
import { ignore, sleep } from '../core/waiting';
import type { Driver } from '../drivers/driver';
import type { Scheduler } from '../jobs/scheduler';
import type { Stage } from '../stage/stage';

const WATCH_MS = 1000;

/** Follows other clients' moves while the stage is free, and rejects once the link is lost. */
export async function followOthers(
  { host, scheduler, stage }: { host: Host; scheduler: Scheduler; stage: Stage },
  driver: Driver,
): Promise<never> {
  for (;;) {
    await sleep(host.clock, WATCH_MS, driver.lost);
    // A failure that matters ends the link, or meets the next request too.
    if (!scheduler.owner) await stage.tracker.check(driver).catch(ignore);
  }
}
