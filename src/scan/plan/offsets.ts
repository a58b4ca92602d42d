// SPDX-License-Identifier: Apache-2.0
import { least, range } from '../../core/d3';

/** The offsets along one axis, in unrounded steps. */
export type AxisOffsets = { count: number; first: number; step: number } | number[];

/** Gives the number of offsets on an axis. */
export function sizeOf(axis: AxisOffsets): number {
  return Array.isArray(axis) ? axis.length : axis.count;
}

/** Gives one offset of an axis. */
export function offsetAt(axis: AxisOffsets, index: number): number {
  return Array.isArray(axis) ? (axis[index] ?? 0) : axis.first + index * axis.step;
}

/** Gives the number of the offset that is nearest to a wanted one. */
export function nearestOn(axis: AxisOffsets, wanted: number): number {
  const away = (index: number): number => Math.abs(offsetAt(axis, index) - wanted);
  return least(range(sizeOf(axis)), away) ?? 0;
}

/** Gives an axis's lowest and highest offset. */
export function endsOf(axis: AxisOffsets): [min: number, max: number] {
  const offsets = Array.isArray(axis) ? axis : [axis.first, offsetAt(axis, axis.count - 1)];
  return [offsets.reduce((a, b) => Math.min(a, b)), offsets.reduce((a, b) => Math.max(a, b))];
}
