// SPDX-License-Identifier: Apache-2.0
import { Frontier, fitsIn, isInRange } from '../plan/follow';
import type { Following } from '../plan/grid';
import type { Layout } from '../plan/layout';
import type { Site } from '../plan/sites';
import { tilePosition } from '../plan/targets';
import type { Tile } from '../plan/tile-order';
import type { Way } from '../run/measure';
import { FLAG, type Point } from '../run/result';

/** Chooses the tiles of `follow` from the points of the round so far. */
export class Follower {
  private round: number | undefined;
  private lastSite: number | undefined;
  private readonly frontiers = new Map<number, Frontier>();
  private readonly warned = new Set<string>();

  constructor(
    private readonly layout: Layout & { follow: Following },
    private readonly warn: (text: string) => void,
  ) {}

  /** Takes a tile's first point, in this run or before a resume. */
  recall({ round, site, column, row, flags, error }: Point): void {
    const holdsSample = error === undefined && !flags?.includes(FLAG.empty);
    this.frontierOf(round, site).add([column, row], { holdsSample });
    this.lastSite = site;
  }

  /** Gives the tiles that were taken already, so that points keep their numbers, then new ones. */
  *tilesOf(site: Site, round: number, way: Way): Generator<Tile> {
    const { layout } = this;
    const frontier = this.frontierOf(round, site.index);
    const isFinished = frontier.taken.length > 0 && this.lastSite !== site.index;
    yield* [...frontier.taken];
    if (isFinished) return;
    for (let tile = frontier.next(); tile; tile = frontier.next()) {
      if (!isInRange(layout, layout.follow, tile)) {
        this.warnOnce('The sample reaches the edge of the area to follow, and may go on beyond.');
      } else if (!fitsIn(way.room(), way.today(tilePosition(layout, site, tile)))) {
        this.warnOnce("The sample reaches the stage's limits, and may go on beyond them.");
      } else yield tile;
    }
    if (!frontier.hasSeenSample) {
      this.warnOnce(
        'There was no sample to follow from the first tile. Start with sample in view, in focus ' +
          'and lit, or lower the sampleThreshold setting.',
      );
    }
  }

  private frontierOf(round: number, site: number): Frontier {
    if (round !== this.round) this.frontiers.clear();
    this.round = round;
    const frontier = this.frontiers.get(site) ?? new Frontier(this.layout.follow.seed);
    this.frontiers.set(site, frontier);
    return frontier;
  }

  private warnOnce(text: string): void {
    if (!this.warned.has(text)) this.warn(text);
    this.warned.add(text);
  }
}
