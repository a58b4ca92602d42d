// SPDX-License-Identifier: Apache-2.0
import { least } from '../../../core/d3';
import type { Tile } from '../../plan/tile-order';

// A ring farther out counts as this many tiles of travel: enough to keep to a spiral, but not to
// cross the whole specimen for it.
const RING_COST = 1.5;
const AROUND = [-1, 0, 1].flatMap((down) => [-1, 0, 1].map((across): Tile => [across, down]));

/** The tiles beside a site's sample that are still to take. */
export class Frontier {
  private here: Tile;
  private readonly known = new Set<string>();
  private readonly waiting = new Map<string, Tile>();

  constructor(private readonly seed: Tile) {
    this.here = seed;
    this.offer(seed);
  }

  /** A tile has held sample, and so had its neighbours offered. */
  get hasSeenSample(): boolean {
    return this.known.size > 1;
  }

  /** Takes a tile that was measured. */
  add(tile: Tile, { holdsSample }: { holdsSample: boolean }): void {
    this.here = tile;
    this.known.add(tile.join());
    this.waiting.delete(tile.join());
    if (!holdsSample) return;
    for (const [across, down] of AROUND) this.offer([tile[0] + across, tile[1] + down]);
  }

  /** Leaves out a tile that cannot be taken. */
  drop(tile: Tile): void {
    this.waiting.delete(tile.join());
  }

  /** Gives the tile to visit next, and the same one again until it is added or dropped. */
  next(): Tile | undefined {
    const { here, seed } = this;
    const costOf = ([column, row]: Tile): number =>
      RING_COST * Math.max(Math.abs(column - seed[0]), Math.abs(row - seed[1])) +
      Math.hypot(column - here[0], row - here[1]);
    return least(this.waiting.values(), costOf);
  }

  private offer(tile: Tile): void {
    if (!this.known.has(tile.join())) this.waiting.set(tile.join(), tile);
    this.known.add(tile.join());
  }
}
