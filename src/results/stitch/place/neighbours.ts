// SPDX-License-Identifier: Apache-2.0
import type { XY } from '../../../core/position';
import type { Size } from '../../../imaging/pixels';

const MAX_NEIGHBOURS = 8;
/** The narrowest overlap that is of any use, as a share of a tile. */
const MIN_OVERLAP = 0.02;

/** Gives the earlier tiles that overlap one the most, diagonal ones too. */
export function earlierNeighbours(corners: readonly XY[], index: number, tile: Size): number[] {
  const { x, y } = corners[index]!;
  const found: { at: number; share: number }[] = [];
  for (let at = 0; at < index; at++) {
    const across = 1 - Math.abs(corners[at]!.x - x) / tile.width;
    const down = 1 - Math.abs(corners[at]!.y - y) / tile.height;
    if (across >= MIN_OVERLAP && down >= MIN_OVERLAP) found.push({ at, share: across * down });
  }
  return found
    .sort((a, b) => b.share - a.share)
    .slice(0, MAX_NEIGHBOURS)
    .map(({ at }) => at);
}
