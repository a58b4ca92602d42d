// SPDX-License-Identifier: Apache-2.0
import { type Position, round } from '../../core/position';
import { type Channel, type Layout, pointsPerRound } from './layout';
import { offsetAt, sizeOf } from './lines';
import type { Site } from './sites';
import { type Tile, tilesInOrder } from './tile-order';

/** One point to visit. */
export interface Target {
  /** Its number in the whole scan, over all rounds. */
  index: number;
  position: Position;
  round: number;
  site: Site;
  column: number;
  row: number;
  slice: number;
  channel: Channel | undefined;
}

/** Gives the planned position of a tile, at its site's own z. */
export function tilePosition({ x, y }: Layout, { at }: Site, [column, row]: Tile): Position {
  return round({ x: at.x + offsetAt(x, column), y: at.y + offsetAt(y, row), z: at.z });
}

/** Makes one round's points as they are needed; `tilesOf` may choose a site's tiles. */
export function* targetsOf(
  layout: Layout,
  roundIndex: number,
  tilesOf?: (site: Site) => Iterable<Tile> | undefined,
): Generator<Target> {
  const { x, y, z, order } = layout;
  const channels = layout.channels.length > 0 ? layout.channels : [undefined];
  let index = roundIndex * pointsPerRound(layout);
  for (const site of layout.sites) {
    for (const [column, row] of tilesOf?.(site) ?? tilesInOrder(order, sizeOf(x), sizeOf(y))) {
      for (let slice = 0; slice < sizeOf(z); slice++) {
        const position = round({
          x: site.at.x + offsetAt(x, column),
          y: site.at.y + offsetAt(y, row),
          z: site.at.z + offsetAt(z, slice),
        });
        for (const channel of channels) {
          yield { index: index++, position, round: roundIndex, site, column, row, slice, channel };
        }
      }
    }
  }
}
