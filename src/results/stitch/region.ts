// SPDX-License-Identifier: Apache-2.0
import type { XY } from '../../core/position';
import type { Size } from '../../imaging/pixels';

/** A rectangle of pixels. */
export interface Region extends Size {
  left: number;
  top: number;
}

/** Gives the region of a picture whose top left corner lies at a point. */
export function regionAt({ x, y }: XY, { width, height }: Size): Region {
  return { left: x, top: y, width, height };
}

/** Gives what two regions share, if anything. */
export function intersection(a: Region, b: Region): Region | undefined {
  const [left, top] = [Math.max(a.left, b.left), Math.max(a.top, b.top)];
  const width = Math.min(a.left + a.width, b.left + b.width) - left;
  const height = Math.min(a.top + a.height, b.top + b.height) - top;
  return width > 0 && height > 0 ? { left, top, width, height } : undefined;
}

/** Gives the smallest region that holds all of some others. */
export function union(regions: readonly Region[]): Region {
  return regions.reduce((a, b) => {
    const [left, top] = [Math.min(a.left, b.left), Math.min(a.top, b.top)];
    const width = Math.max(a.left + a.width, b.left + b.width) - left;
    return { left, top, width, height: Math.max(a.top + a.height, b.top + b.height) - top };
  });
}

/** Gives a region as seen from another's top left corner. */
export function within(outer: Region, region: Region): Region {
  return { ...region, left: region.left - outer.left, top: region.top - outer.top };
}

/** Gives how far one point lies to the right of and below another. */
export function offsetBetween(from: XY, to: XY): XY {
  return { x: to.x - from.x, y: to.y - from.y };
}
