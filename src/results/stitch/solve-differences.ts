// SPDX-License-Identifier: Apache-2.0
import { mean, range } from '../../core/d3';

const TOLERANCE = 1e-14;

/** A measurement of by how much one unknown exceeds another. */
export interface Difference {
  from: number;
  to: number;
  value: number;
  weight: number;
}

/**
 * Finds the values that fit their differences best, by least squares. Each connected group has a
 * mean of 0, so an unknown with no measurement is 0.
 */
export function solveDifferences(count: number, differences: readonly Difference[]): Float64Array {
  const values = conjugateGradients(count, differences);
  for (const members of groupsOf(count, differences)) {
    const middle = mean(members, (at) => values[at]) ?? 0;
    for (const at of members) values[at]! -= middle;
  }
  return values;
}

/** Sorts unknowns into the groups that measurements connect. */
export function groupsOf(
  count: number,
  links: readonly Pick<Difference, 'from' | 'to'>[],
): number[][] {
  const neighbours = range(count).map((): number[] => []);
  for (const { from, to } of links) {
    neighbours[from]!.push(to);
    neighbours[to]!.push(from);
  }
  const left = new Set(range(count));
  const groups: number[][] = [];
  for (const first of left) {
    const members = [first];
    left.delete(first);
    for (const at of members) members.push(...neighbours[at]!.filter((it) => left.delete(it)));
    groups.push(members);
  }
  return groups;
}

function conjugateGradients(count: number, differences: readonly Difference[]): Float64Array {
  const values = new Float64Array(count);
  const residual = netPull(count, differences, ({ value }) => value);
  const direction = residual.slice();
  let size = dot(residual, residual);
  const goal = size * TOLERANCE;
  for (let step = 0; step < 4 * count && size > goal; step++) {
    const change = netPull(count, differences, ({ from, to }) => direction[to]! - direction[from]!);
    const length = size / dot(direction, change);
    for (let at = 0; at < count; at++) {
      values[at]! += length * direction[at]!;
      residual[at]! -= length * change[at]!;
    }
    const before = size;
    size = dot(residual, residual);
    for (let at = 0; at < count; at++) {
      direction[at] = residual[at]! + (size / before) * direction[at]!;
    }
  }
  return values;
}

function netPull(
  count: number,
  differences: readonly Difference[],
  stretchOf: (difference: Difference) => number,
): Float64Array {
  const pulls = new Float64Array(count);
  for (const difference of differences) {
    const pull = difference.weight * stretchOf(difference);
    pulls[difference.to]! += pull;
    pulls[difference.from]! -= pull;
  }
  return pulls;
}

function dot(a: Float64Array, b: Float64Array): number {
  return a.reduce((sum, value, at) => sum + value * b[at]!, 0);
}
