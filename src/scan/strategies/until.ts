// SPDX-License-Identifier: Apache-2.0
import type { Strategy } from '../model';
import type { Plan } from '../plan/plan';
import { meetsUntil } from '../plan/rules';

/** Completes the scan at the first value that meets the plan's `until`. */
export function until(inner: Strategy, plan: Plan): Strategy {
  let isMet = false;
  return {
    ...inner,
    next: async (rig) => (isMet ? undefined : inner.next(rig)),
    observe: (point, site) => {
      isMet = meetsUntil(point.value, plan);
      inner.observe(point, site);
    },
  };
}
