// SPDX-License-Identifier: Apache-2.0
import { range } from '../../core/d3';
import type { Pacer } from '../../core/pacer';
import type { Position } from '../../core/position';
import { type BoundingBox, buildTree, findNearest, removeFound, type TreeNode } from './route-tree';

const NEAREST = 6;
const QUADRANTS = 4;
const FAR = 2 ** 30;

/** How many neighbours each stop has; a stop with fewer fills its list with itself. */
export const NEIGHBOURS = NEAREST + QUADRANTS;

/** Lists each stop's neighbours, and the route that always goes on to the nearest stop. */
export async function findNeighbours(
  stops: readonly Position[],
  pacer: Pacer,
): Promise<{ neighbours: Int32Array; nearestFirst: Int32Array }> {
  const tree = await buildTree(stops, range(1, stops.length - 1), pacer);
  const neighbours = new Int32Array(stops.length * NEIGHBOURS);
  for (let stop = 0; stop < stops.length; stop++) {
    neighbours.fill(stop, stop * NEIGHBOURS, (stop + 1) * NEIGHBOURS);
    neighbours.set(neighboursOf(stop, tree, stops), stop * NEIGHBOURS);
    if (pacer.due()) await pacer.pause();
  }
  const nearestFirst = new Int32Array(stops.length);
  for (let at = 1; at < stops.length - 1; at++) {
    const next = findNearest(tree, stops, { from: stops[nearestFirst[at - 1]!]!, count: 1 })[0]!;
    removeFound(next);
    nearestFirst[at] = next.index;
    if (pacer.due()) await pacer.pause();
  }
  nearestFirst[stops.length - 1] = stops.length - 1;
  return { neighbours, nearestFirst };
}

// The nearest in each quadrant links clusters, such as wells, that lie far apart.
function neighboursOf(stop: number, tree: TreeNode, stops: readonly Position[]): number[] {
  const from = stops[stop]!;
  const list = findNearest(tree, stops, { from, count: NEAREST + 1 })
    .map(({ index }) => index)
    .filter((index) => index !== stop)
    .slice(0, NEAREST);
  for (const within of quadrantsAround(from)) {
    const [found] = findNearest(tree, stops, { from, count: 1, within });
    if (found && !list.includes(found.index)) list.push(found.index);
  }
  return list;
}

function quadrantsAround({ x, y }: Position): BoundingBox[] {
  return [
    { low: { x: x + 1, y, z: -FAR }, high: { x: FAR, y: FAR, z: FAR } },
    { low: { x: -FAR, y: y + 1, z: -FAR }, high: { x, y: FAR, z: FAR } },
    { low: { x: -FAR, y: -FAR, z: -FAR }, high: { x: x - 1, y, z: FAR } },
    { low: { x, y: -FAR, z: -FAR }, high: { x: FAR, y: y - 1, z: FAR } },
  ];
}
