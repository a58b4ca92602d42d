// SPDX-License-Identifier: Apache-2.0
import { type Position, round } from '../../core/position';
import type { Channel, Layout, Site } from './layout';
import { offsetAt, sizeOf } from './offsets';
import type { Tile } from './tile-order';

/** One point of a plan, at its position in the scan's files. */
export interface PlannedTarget {
  /** Its number in the whole scan. */
  index: number;
  indexInRound: number;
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

/** Gives a first round's points at some tiles: each slice of the stack, in each channel. */
export function* targetsAt(
  layout: Layout,
  tiles: Iterable<[Site, Tile]>,
  { firstIndex = 0 } = {},
): Generator<PlannedTarget, undefined> {
  const channels = layout.channels.length > 0 ? layout.channels : [undefined];
  let index = firstIndex;
  for (const [site, tile] of tiles) {
    const [centre, [column, row]] = [tilePosition(layout, site, tile), tile];
    for (let slice = 0; slice < sizeOf(layout.z); slice++) {
      const plane = round({ ...centre, z: site.at.z + offsetAt(layout.z, slice) });
      for (const channel of channels) {
        const position = channel?.zOffset ? { ...plane, z: plane.z + channel.zOffset } : plane;
        yield { index, indexInRound: index, position, round: 0, site, column, row, slice, channel };
        index++;
      }
    }
  }
}
