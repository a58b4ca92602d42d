// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../../core/errors';
import { type Axis, add, ORIGIN, type Position, subtract } from '../../core/position';
import { checkValue, checkWritable, declarationOf } from '../../settings/check-change';
import type { Declarations, Values } from '../../settings/setting';
import { lengthReader, type ToSteps } from '../../stage/units';
import type { Plan } from './plan';
import { checkSize } from './rules';
import { type Ground, positionOf, readPoint, type Site, sitesOf } from './sites';
import type { TileOrder } from './tile-order';

/** The offsets along one axis, in unrounded steps. */
export type Line = { count: number; first: number; step: number } | number[];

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
  channels: Channel[];
  rounds: number;
  /** Seconds from the start of one round to that of the next. */
  every: number;
  /** It names positions, rather than offsets alone, and so needs a trusted position. */
  isAbsolute: boolean;
}

/** Gives the number of offsets on a line. */
export function sizeOf(line: Line): number {
  return Array.isArray(line) ? line.length : line.count;
}

/** Gives the number of points in one round. */
export function pointsPerRound({ sites, x, y, z, channels }: Layout): number {
  return sites.length * sizeOf(x) * sizeOf(y) * sizeOf(z) * Math.max(channels.length, 1);
}

/** Lays a checked plan out from a start, in the order given. */
export async function layOut(
  plan: Plan,
  ground: Ground,
  declarations: Declarations,
): Promise<Layout> {
  const toSteps = lengthReader(plan.units ?? 'steps', ground.values);
  const [sites, hasPlaces] = await sitesOf(plan, ground);
  const line = (axis: Axis): Line => lineOf(plan, axis, { ...ground, toSteps });
  const region = plan.region && regionOf(plan, plan.region, { ...ground, toSteps });
  const layout: Layout = {
    sites: region ? sites.map((site) => ({ ...site, at: add(site.at, region.offset) })) : sites,
    x: region?.x ?? line('x'),
    y: region?.y ?? line('y'),
    z: line('z'),
    order: plan.order === 'raster' || plan.order === 'spiral' ? plan.order : 'snake',
    channels: channelsOf(plan, ground, declarations),
    rounds: plan.repeat?.count ?? 1,
    every: plan.repeat?.every ?? 0,
    isAbsolute: plan.absolute === true || hasPlaces || region?.hasPlaces === true,
  };
  checkSize([pointsPerRound(layout), layout.rounds], ground.origin);
  return layout;
}

type Reading = Ground & { toSteps: ToSteps };

function lineOf(plan: Plan, axis: Axis, { toSteps, origin }: Reading): Line {
  const given = plan[axis] ?? [0];
  if (Array.isArray(given)) {
    return given.map((offset, index) => toSteps(offset, axis, () => origin(axis, index)));
  }
  const { count = 1 } = given;
  const step = toSteps(given.step ?? 0, axis, () => origin(axis, 'step'));
  return { count, step, first: plan.centred ? (step * (1 - count)) / 2 : 0 };
}

function regionOf(
  plan: Plan,
  region: NonNullable<Plan['region']>,
  reading: Reading,
): { offset: Position; x: Line; y: Line; hasPlaces: boolean } {
  const { start, origin, toSteps } = reading;
  const from = readPoint(region.from, ['region', 'from'], reading);
  const to = readPoint(region.to, ['region', 'to'], reading);
  const hasPlaces = from.isPlace || to.isPlace;
  if (plan.points && (hasPlaces || plan.absolute)) {
    throw invalidInput(`${origin('region')} is a fixed area, so it clashes with points. Keep one.`);
  }
  const frame = { start, zero: plan.absolute ? ORIGIN : start };
  const span = subtract(positionOf(to, frame), positionOf(from, frame));
  const line = (axis: 'x' | 'y'): Line => {
    if (span[axis] === 0) return [0];
    const given = (plan[axis] as { step?: number } | undefined)?.step;
    if (!given) throw invalidInput(`${origin('region')} needs a step: add "${axis}": {"step": …}.`);
    const step = Math.abs(toSteps(given, axis, () => origin(axis, 'step')));
    // The last point never lies beyond the far corner, give or take a rounding error.
    const count = Math.floor(Math.abs(span[axis]) / step + 1e-9) + 1;
    return { count, first: 0, step: step * Math.sign(span[axis]) };
  };
  return {
    offset: subtract(positionOf(from, frame), start),
    x: line('x'),
    y: line('y'),
    hasPlaces,
  };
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
      return [key, checkValue(declaration, value, { current: values[key], origin: at })];
    });
    return { name: name ?? `channel-${index + 1}`, set: Object.fromEntries(checked) };
  });
}
