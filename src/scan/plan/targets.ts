// SPDX-License-Identifier: Apache-2.0
import { type Position, round } from '../../core/position';
import { type Channel, type Layout, type Line, pointsPerRound, sizeOf } from './layout';
import type { Site } from './sites';
import { tilesInOrder } from './tile-order';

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

/** Gives one offset of a line. */
export function offsetAt(line: Line, index: number): number {
  return Array.isArray(line) ? (line[index] ?? 0) : line.first + index * line.step;
}

/** Makes one round's points as they are needed. */
export function* targetsOf(layout: Layout, roundIndex: number): Generator<Target> {
  const { x, y, z, order } = layout;
  const channels = layout.channels.length > 0 ? layout.channels : [undefined];
  let index = roundIndex * pointsPerRound(layout);
  for (const site of layout.sites) {
    for (const [column, row] of tilesInOrder(order, sizeOf(x), sizeOf(y))) {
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
