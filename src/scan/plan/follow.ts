// SPDX-License-Identifier: Apache-2.0
import { PLANE_AXES } from '../../calibration/mapping-matrix';
import type { Position } from '../../core/position';
import type { Bounds } from '../../stage/bounds';
import type { Following } from './grid';
import type { Layout } from './layout';
import { offsetAt, sizeOf } from './lines';
import type { Site } from './sites';
import { tilePosition } from './targets';
import { type Tile, tilesInOrder } from './tile-order';

// A ring farther out counts as this many tiles of travel: enough to keep to a spiral, but not to
// cross the whole specimen for it.
const RING_COST = 1.5;
const AROUND = [-1, 0, 1].flatMap((down) => [-1, 0, 1].map((across): Tile => [across, down]));

/** Where the stage may go, and the correction whose overshoot must fit there too. */
export interface Room {
  bounds: Bounds;
  backlash: Position;
}

/** Tells whether a tile lies in the grid, and within the distance that `follow` may grow. */
export function isInRange({ x, y }: Layout, { seed, radius }: Following, tile: Tile): boolean {
  const [column, row] = tile;
  if (column < 0 || row < 0 || column >= sizeOf(x) || row >= sizeOf(y)) return false;
  const across = offsetAt(x, column) - offsetAt(x, seed[0]);
  const up = offsetAt(y, row) - offsetAt(y, seed[1]);
  return radius === undefined || Math.round(Math.hypot(across, up)) <= radius;
}

/** Tells whether x and y can reach a position from any side. */
export function fitsIn({ bounds, backlash }: Room, position: Position): boolean {
  return PLANE_AXES.every((axis) =>
    [position[axis], position[axis] - backlash[axis]].every(
      (end) => end >= bounds[axis].min && end <= bounds[axis].max,
    ),
  );
}

/** Gives all the tiles that a scan may take at a site; `follow`'s first is never left out. */
export function* mostTiles(layout: Layout, site: Site, room: Room): Generator<Tile> {
  const { order, x, y, follow } = layout;
  if (follow) yield follow.seed;
  for (const tile of tilesInOrder(order, sizeOf(x), sizeOf(y))) {
    const isTaken =
      !follow ||
      (stepsBetween(tile, follow.seed) > 0 &&
        isInRange(layout, follow, tile) &&
        fitsIn(room, tilePosition(layout, site, tile)));
    if (isTaken) yield tile;
  }
}

/** The tiles taken at one site in one round, and those beside its sample that are still to take. */
export class Frontier {
  readonly taken: Tile[] = [];
  private readonly known = new Set<string>();
  private readonly waiting = new Map<string, Tile>();

  constructor(private readonly seed: Tile) {
    this.offer(seed);
  }

  /** A tile has held sample, and so had its neighbours offered. */
  get hasSeenSample(): boolean {
    return this.known.size > 1;
  }

  add(tile: Tile, { holdsSample }: { holdsSample: boolean }): void {
    this.taken.push(tile);
    this.known.add(tile.join());
    this.waiting.delete(tile.join());
    if (!holdsSample) return;
    for (const [across, down] of AROUND) this.offer([tile[0] + across, tile[1] + down]);
  }

  /** Takes out the tile to visit next, if there is one. */
  next(): Tile | undefined {
    const here = this.taken.at(-1) ?? this.seed;
    const costOf = (tile: Tile): number =>
      RING_COST * stepsBetween(tile, this.seed) + Math.hypot(tile[0] - here[0], tile[1] - here[1]);
    let best: Tile | undefined;
    for (const tile of this.waiting.values()) {
      if (!best || costOf(tile) < costOf(best)) best = tile;
    }
    if (best) this.waiting.delete(best.join());
    return best;
  }

  private offer(tile: Tile): void {
    if (!this.known.has(tile.join())) this.waiting.set(tile.join(), tile);
    this.known.add(tile.join());
  }
}

function stepsBetween(a: Tile, b: Tile): number {
  return Math.max(Math.abs(a[0] - b[0]), Math.abs(a[1] - b[1]));
}
