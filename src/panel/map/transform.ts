// SPDX-License-Identifier: Apache-2.0

import { MAX_STEPS, type XY } from '../../core/position';
import type { Bounds } from '../../stage/bounds';
import type { PanelSettings } from '../../web/panel/protocol';

/** A direction along x or y. */
export interface AxisDirection {
  axis: keyof XY;
  sign: 1 | -1;
}

/** The directions of the stage that point right and up on the screen. */
export interface Orientation {
  right: AxisDirection;
  up: AxisDirection;
}

/** A rectangle of the stage. */
export type Area = Record<keyof XY, readonly [number, number]>;

/** Turns steps into a canvas's pixels, and back. */
export interface MapTransform {
  matrix: DOMMatrix;
  /** Pixels for each step. */
  scale: number;
  toPixel(spot: XY): XY;
  spotAt(pixel: XY): XY;
}

/** Gives the orientation that matches the camera's picture best, or else x right and y up. */
export function orientationOf(mapping?: PanelSettings['cameraMapping']): Orientation {
  const [downX = 0, downY = -1, rightX = 1, rightY = 0] = mapping?.matrix.flat() ?? [];
  const direction = (axis: keyof XY, steps: number): AxisDirection => ({
    axis,
    sign: steps < 0 ? -1 : 1,
  });
  return Math.abs(rightX * downY) >= Math.abs(rightY * downX)
    ? { right: direction('x', rightX), up: direction('y', -downY) }
    : { right: direction('y', rightY), up: direction('x', -downX) };
}

/** Gives the smallest area that holds these spots, with a margin in steps. */
export function areaOf(spots: XY[], margin: XY = { x: 0, y: 0 }): Area {
  const span = (axis: keyof XY): [number, number] => {
    const values = spots.map((spot) => spot[axis]);
    return [Math.min(...values) - margin[axis], Math.max(...values) + margin[axis]];
  };
  return { x: span('x'), y: span('y') };
}

/** Gives two opposite corners of the travel; an axis with switches is cut off near `around`. */
export function cornersOf(travel: Bounds, around: XY): [XY, XY] {
  const end = (axis: keyof XY, side: 'min' | 'max'): number => {
    const steps = travel[axis][side];
    const isEndless = travel[axis].setBy[side] === 'maxReach' && Math.abs(steps) >= MAX_STEPS;
    return isEndless ? around[axis] + Math.sign(steps) * 45_000 : steps;
  };
  return [
    { x: end('x', 'min'), y: end('y', 'min') },
    { x: end('x', 'max'), y: end('y', 'max') },
  ];
}

/** Fits an area into a canvas, with equal scales. */
export function transformOf(area: Area, { right, up }: Orientation, size: XY): MapTransform {
  const length = ({ axis }: AxisDirection): number => Math.max(area[axis][1] - area[axis][0], 100);
  const scale = Math.max(Math.min((size.x - 28) / length(right), (size.y - 44) / length(up)), 1e-9);
  const along = (axis: keyof XY): [number, number] =>
    right.axis === axis ? [right.sign * scale, 0] : [0, -up.sign * scale];
  const middle = (axis: keyof XY): number => (area[axis][0] + area[axis][1]) / 2;
  const matrix = new DOMMatrix([...along('x'), ...along('y'), size.x / 2, size.y / 2 - 6]);
  matrix.translateSelf(-middle('x'), -middle('y'));
  const { a, b, c, d, e, f } = matrix;
  return {
    matrix,
    scale,
    toPixel: ({ x, y }) => ({ x: a * x + c * y + e, y: b * x + d * y + f }),
    spotAt: (pixel) => matrix.inverse().transformPoint(pixel),
  };
}
