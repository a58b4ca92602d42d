// SPDX-License-Identifier: Apache-2.0
import type { Position } from '../../core/position';
import type { Values } from '../../settings/setting';
import { type AxisOffsets, endsOf, sizeOf } from './offsets';
import type { Plan } from './plan';
import type { Tile, TileOrder } from './tile-order';

/** One of a plan's points, at its unrounded position in steps. */
export interface Site {
  /** Its number in the plan's list, whatever the order of visits. */
  index: number;
  name?: string;
  at: Position;
  /** The round from which an edit put it there; what was learnt of it before no longer holds. */
  since?: number;
}

/** Settings that are held for one measurement. */
export interface Channel {
  name: string;
  set: Values;
  /** Whole steps above the site's focus. */
  zOffset?: number;
  /** It is measured only in the rounds whose number this divides. */
  every?: number;
}

/** Where `follow` begins, and how far from there it may grow, in steps. */
export interface FollowArea {
  seed: Tile;
  radius?: number;
}

/** How a scan focuses, in z steps. */
export interface FocusPlan {
  mode: Exclude<Plan['focus'], 'none' | undefined>;
  /** One sweep, from end to end. */
  range: number;
  /** How far from a site's planned z the focus may ever be. */
  reach: number;
}

/** A plan with its units, places, files and route worked out, so that it can be saved as it is. */
export interface Layout {
  sites: Site[];
  x: AxisOffsets;
  y: AxisOffsets;
  z: AxisOffsets;
  order: TileOrder;
  /** With it, the grid is only the most that may be taken. */
  follow?: FollowArea;
  focus?: FocusPlan;
  channels: Channel[];
  rounds: number;
  /** Seconds from the start of one round to that of the next. */
  every: number;
  /** It names positions, rather than offsets alone, and so needs a trusted position. */
  isAbsolute: boolean;
}

/** Tells whether a scan's rounds have times, and so can be missed. */
export function isTimed({ rounds, every }: Layout): boolean {
  return rounds > 1 && every > 0;
}

/** Gives the number of tiles in the grid at each site. */
export function tilesPerSite({ x, y }: Layout): number {
  return sizeOf(x) * sizeOf(y);
}

/** Gives how far below and above a tile's focus its stack and its channels reach. */
export function depthOf({ z, channels }: Layout): [below: number, above: number] {
  const [[lowest, highest], offsets] = [endsOf(z), channels.map(({ zOffset = 0 }) => zOffset)];
  return [
    Math.min(0, lowest + Math.min(0, ...offsets)),
    Math.max(0, highest + Math.max(0, ...offsets)),
  ];
}

/** Gives the number of points in the first round, or the most that `follow` could number. */
export function pointsPerRound(layout: Layout): number {
  const { sites, z, channels } = layout;
  return sites.length * tilesPerSite(layout) * sizeOf(z) * Math.max(channels.length, 1);
}
