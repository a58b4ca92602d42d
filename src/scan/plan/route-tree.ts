// SPDX-License-Identifier: Apache-2.0
import { max, min } from '../../core/d3';
import type { Pacer } from '../../core/pacer';
import { AXES, longestAxis, type Position, perAxis, subtract } from '../../core/position';

const LEAF_SIZE = 8;

/** A box with its sides along the axes. */
export interface BoundingBox {
  low: Position;
  high: Position;
}

/** A node of a k-d tree: a leaf holds the indices of its points, any other node two halves. */
export interface TreeNode extends BoundingBox {
  count: number;
  members: number[];
  halves?: [TreeNode, TreeNode];
  parent?: TreeNode;
}

/** A point that a search found. */
export interface Found {
  index: number;
  distance: number;
  leaf: TreeNode;
}

/** Builds a k-d tree of the points whose indices are `members`, of which there must be one. */
export async function buildTree(
  points: readonly Position[],
  members: number[],
  pacer: Pacer,
): Promise<TreeNode> {
  if (pacer.due()) await pacer.pause();
  const { low, high } = boxAround(points, members);
  const node: TreeNode = { low, high, count: members.length, members };
  const size = subtract(high, low);
  const axis = AXES.find((each) => size[each] === longestAxis(size));
  if (members.length <= LEAF_SIZE || axis === undefined || size[axis] === 0) return node;
  const middle = low[axis] + size[axis] / 2;
  const below = members.filter((member) => points[member]![axis] < middle);
  const above = members.filter((member) => points[member]![axis] >= middle);
  if (below.length === 0 || above.length === 0) return node;
  node.members = [];
  node.halves = [await buildTree(points, below, pacer), await buildTree(points, above, pacer)];
  for (const half of node.halves) half.parent = node;
  return node;
}

function boxAround(points: readonly Position[], members: number[]): BoundingBox {
  return {
    low: perAxis((axis) => min(members, (member) => points[member]![axis])!),
    high: perAxis((axis) => max(members, (member) => points[member]![axis])!),
  };
}

/** Finds the nearest points by their longest axis, nearest first, perhaps only `within` a box. */
export function findNearest(
  tree: TreeNode,
  points: readonly Position[],
  { from, count, within }: { from: Position; count: number; within?: BoundingBox },
): Found[] {
  const found: Found[] = [];
  let reach = Infinity;
  const visit = (node: TreeNode, gap: number): void => {
    if (gap >= reach || node.count === 0) return;
    if (within && !overlaps(within, node.low, node.high)) return;
    if (node.halves) {
      const [first, second] = node.halves;
      const toFirst = gapTo(from, first.low, first.high);
      const toSecond = gapTo(from, second.low, second.high);
      if (toFirst <= toSecond) visit(first, toFirst);
      visit(second, toSecond);
      if (toFirst > toSecond) visit(first, toFirst);
      return;
    }
    // A leaf of identical points can be huge; the test of `gap` leaves it early.
    for (let i = 0; i < node.members.length && gap < reach; i++) {
      const index = node.members[i]!;
      const point = points[index]!;
      const distance = gapTo(from, point, point);
      if (distance >= reach || (within && !overlaps(within, point, point))) continue;
      let at = Math.min(found.length, count - 1);
      for (; at > 0 && found[at - 1]!.distance > distance; at--) found[at] = found[at - 1]!;
      found[at] = { index, distance, leaf: node };
      if (found.length === count) reach = found[count - 1]!.distance;
    }
  };
  visit(tree, gapTo(from, tree.low, tree.high));
  return found;
}

/** Takes a point out of its tree. */
export function removeFound({ index, leaf }: Found): void {
  leaf.members[leaf.members.indexOf(index)] = leaf.members.at(-1)!;
  leaf.members.pop();
  for (let node: TreeNode | undefined = leaf; node; node = node.parent) node.count--;
}

function gapTo({ x, y, z }: Position, low: Position, high: Position): number {
  return Math.max(0, low.x - x, x - high.x, low.y - y, y - high.y, low.z - z, z - high.z);
}

function overlaps(box: BoundingBox, low: Position, high: Position): boolean {
  return (
    low.x <= box.high.x &&
    high.x >= box.low.x &&
    low.y <= box.high.y &&
    high.y >= box.low.y &&
    low.z <= box.high.z &&
    high.z >= box.low.z
  );
}
