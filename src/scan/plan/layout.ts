// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../../core/errors';
import { add } from '../../core/position';
import { checkValue, checkWritable, declarationOf } from '../../settings/check-change';
import type { Declarations, Values } from '../../settings/setting';
import { lengthReader } from '../../stage/units';
import { type Following, type GridGround, gridOf } from './grid';
import { type Line, sizeOf } from './lines';
import { type Focusing, focusingOf } from './pictures';
import type { Plan } from './plan';
import { checkSize } from './rules';
import { type Ground, type Site, sitesOf } from './sites';
import type { TileOrder } from './tile-order';

const ORDERS = {
  snake: 'snake',
  raster: 'raster',
  spiral: 'spiral',
  fastest: 'snake',
  follow: 'spiral',
} as const;

/** Settings that are held for one measurement. */
export interface Channel {
  name: string;
  set: Values;
}

/** A plan with its units, places, files and route worked out, so that it can be saved as it is. */
export interface Layout {
  sites: Site[];
  x: Line;
  y: Line;
  z: Line;
  order: TileOrder;
  /** With it, the grid is only the most that may be taken. */
  follow?: Following;
  focus?: Focusing;
  channels: Channel[];
  rounds: number;
  /** Seconds from the start of one round to that of the next. */
  every: number;
  /** It names positions, rather than offsets alone, and so needs a trusted position. */
  isAbsolute: boolean;
}

/** Gives the number of tiles in the grid at each site. */
export function tilesPerSite({ x, y }: Layout): number {
  return sizeOf(x) * sizeOf(y);
}

/** Gives the number of points in one round, or the most that `follow` could number. */
export function pointsPerRound(layout: Layout): number {
  const { sites, z, channels } = layout;
  return sites.length * tilesPerSite(layout) * sizeOf(z) * Math.max(channels.length, 1);
}

/** Lays a checked plan out from a start, in the order given. */
export async function layOut(
  plan: Plan,
  ground: Omit<GridGround, 'toSteps'>,
  declarations: Declarations,
): Promise<Layout> {
  const toSteps = lengthReader(plan.units ?? 'steps', ground.values);
  const [sites, hasPlaces] = await sitesOf(plan, ground);
  const { offset, hasPlaces: hasCorners, ...grid } = gridOf(plan, { ...ground, toSteps });
  const layout: Layout = {
    sites: plan.region ? sites.map((site) => ({ ...site, at: add(site.at, offset) })) : sites,
    ...grid,
    order: ORDERS[plan.order ?? 'snake'],
    focus: focusingOf(plan, grid),
    channels: channelsOf(plan, ground, declarations),
    rounds: plan.repeat?.count ?? 1,
    every: plan.repeat?.every ?? 0,
    isAbsolute: plan.absolute === true || hasPlaces || hasCorners,
  };
  checkSize([pointsPerRound(layout), layout.rounds], ground.origin);
  return layout;
}

function channelsOf(plan: Plan, { values, origin }: Ground, declarations: Declarations): Channel[] {
  return (plan.channels ?? []).map(({ name, set = {} }, index) => {
    const checked = Object.entries(set).map(([key, value]): [string, unknown] => {
      const at: typeof origin = (...path) => origin('channels', index, 'set', key, ...path);
      const declaration = declarationOf(declarations, key);
      checkWritable(key, declaration);
      if (!declaration.perChannel) {
        throw invalidInput(`${at()} cannot differ between channels. Set it before the scan.`);
      }
      if (declaration.board && values[key] === null) {
        throw invalidInput(
          `${at()} could not be put back, since its value is not known. Set it before the scan.`,
        );
      }
      return [key, checkValue(declaration, value, { current: values[key], origin: at })];
    });
    return { name: name ?? `channel-${index + 1}`, set: Object.fromEntries(checked) };
  });
}
