// SPDX-License-Identifier: Apache-2.0
/** The offsets along one axis, in unrounded steps. */
export type Line = { count: number; first: number; step: number } | number[];

/** Gives the number of offsets on a line. */
export function sizeOf(line: Line): number {
  return Array.isArray(line) ? line.length : line.count;
}

/** Gives one offset of a line. */
export function offsetAt(line: Line, index: number): number {
  return Array.isArray(line) ? (line[index] ?? 0) : line.first + index * line.step;
}

/** Gives the number of the offset that is nearest to a wanted one. */
export function nearestOn(line: Line, wanted: number): number {
  const away = (index: number): number => Math.abs(offsetAt(line, index) - wanted);
  let nearest = 0;
  for (let index = 1; index < sizeOf(line); index++) {
    if (away(index) < away(nearest)) nearest = index;
  }
  return nearest;
}

/** Gives a line's lowest and highest offset. */
export function endsOf(line: Line): [min: number, max: number] {
  const offsets = Array.isArray(line) ? line : [line.first, offsetAt(line, line.count - 1)];
  return [offsets.reduce((a, b) => Math.min(a, b)), offsets.reduce((a, b) => Math.max(a, b))];
}
