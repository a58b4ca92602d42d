// SPDX-License-Identifier: Apache-2.0
import { add } from '../../core/position';
import { channelsOf } from './channels';
import { gridOf } from './grid';
import { type Layout, pointsPerRound } from './layout';
import { focusPlanOf } from './pictures';
import type { Plan } from './plan';
import { checkSize } from './rules';
import { type PlanContext, sitesOf } from './sites';

/** Lays a checked plan out from a start, in the order given. */
export async function layOut(plan: Plan, context: PlanContext): Promise<Layout> {
  const { sites, hasPlaces } = await sitesOf(plan, context);
  const { offset, hasPlaces: hasCorners, ...grid } = gridOf(plan, context);
  const layout: Layout = {
    sites: plan.region ? sites.map((site) => ({ ...site, at: add(site.at, offset) })) : sites,
    ...grid,
    order: tileOrderOf(plan),
    focus: focusPlanOf(plan, grid),
    channels: channelsOf(plan, context),
    rounds: plan.repeat?.count ?? 1,
    every: plan.repeat?.every ?? 0,
    isAbsolute: plan.absolute === true || hasPlaces || hasCorners,
  };
  checkSize([pointsPerRound(layout), layout.rounds], context.labelOf);
  return layout;
}

// The fastest route is worked out later, from a snake.
function tileOrderOf({ order = 'snake' }: Plan): Layout['order'] {
  if (order === 'fastest') return 'snake';
  return order === 'follow' ? 'spiral' : order;
}
