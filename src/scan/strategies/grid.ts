// SPDX-License-Identifier: Apache-2.0
import type { Strategy, Target } from '../model';
import type { Layout, Site } from '../plan/layout';
import { sizeOf } from '../plan/offsets';
import { targetsAt } from '../plan/targets';
import { type Tile, tilesInOrder } from '../plan/tile-order';

/** Visits every tile of every site once, in the layout's order. */
export function grid(layout: Layout): Strategy<Target> {
  const targets = targetsAt(layout, tilesOf(layout));
  let [next, following] = [targets.next().value, targets.next().value];
  return {
    next: async () => next && { following, ...next },
    observe: ({ index }) => {
      while (next && next.index <= index) [next, following] = [following, targets.next().value];
    },
    preview: () => targetsAt(layout, tilesOf(layout)),
  };
}

function* tilesOf({ sites, order, x, y }: Layout): Generator<[Site, Tile]> {
  for (const site of sites) {
    for (const tile of tilesInOrder(order, sizeOf(x), sizeOf(y))) yield [site, tile];
  }
}
