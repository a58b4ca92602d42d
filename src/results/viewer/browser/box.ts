// SPDX-License-Identifier: Apache-2.0
/** A rectangle in the camera's pixels, from the top left corner of a tile at the site itself. */
export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** Gives the smallest box around one or two. */
export function around(a: Box | undefined, b: Box): Box {
  const { x: left, y: top, width, height } = a ?? b;
  const [x, y] = [Math.min(left, b.x), Math.min(top, b.y)];
  return {
    x,
    y,
    width: Math.max(left + width, b.x + b.width) - x,
    height: Math.max(top + height, b.y + b.height) - y,
  };
}

/** Tells whether two boxes share any area. */
export function overlaps(a: Box, b: Box): boolean {
  return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
}

/** Gives the distance between the centres of two boxes. */
export function distance(a: Box, b: Box): number {
  return Math.hypot(a.x - b.x + (a.width - b.width) / 2, a.y - b.y + (a.height - b.height) / 2);
}

/** Gives a box as a canvas takes it. */
export function sides({ x, y, width, height }: Box): [number, number, number, number] {
  return [x, y, width, height];
}
