// SPDX-License-Identifier: Apache-2.0

/** The stage's axes, in the board's order. */
export const AXES = ['x', 'y', 'z'] as const;

/** The name of one axis. */
export type Axis = (typeof AXES)[number];

/** One value for each axis. */
export type PerAxis<T> = Readonly<Record<Axis, T>>;

/** A position or a distance, in whole motor steps. */
export type Position = PerAxis<number>;

/** A place or a distance in x and y: steps on the slide, or pixels to the right and down. */
export type XY = Readonly<Record<'x' | 'y', number>>;

/** Zero on every axis. */
export const ORIGIN: Position = Object.freeze({ x: 0, y: 0, z: 0 });

/** The largest coordinate or distance that is not taken for an accident, such as a timestamp. */
export const MAX_STEPS = 1_000_000;

/** Builds one value for each axis. */
export function perAxis<T>(valueOf: (axis: Axis) => T): PerAxis<T> {
  return { x: valueOf('x'), y: valueOf('y'), z: valueOf('z') };
}

/** Adds two positions. */
export function add(a: Position, b: Position): Position {
  return { x: a.x + b.x, y: a.y + b.y, z: a.z + b.z };
}

/** Gives the distance from `b` to `a`. */
export function subtract(a: Position, b: Position): Position {
  return { x: a.x - b.x, y: a.y - b.y, z: a.z - b.z };
}

/** Rounds to whole steps, and never to negative zero. */
export function round({ x, y, z }: Position): Position {
  return { x: Math.round(x) + 0, y: Math.round(y) + 0, z: Math.round(z) + 0 };
}

/** Tells whether two positions are equal. */
export function samePosition(a: Position, b: Position): boolean {
  return a.x === b.x && a.y === b.y && a.z === b.z;
}

/** Gives the steps of a move's longest axis, which set how long it takes. */
export function longestAxis(distance: Position): number {
  return Math.max(Math.abs(distance.x), Math.abs(distance.y), Math.abs(distance.z));
}

/** Writes a position as people read it: `1, 2, 3`. */
export function formatPosition({ x, y, z }: Position): string {
  return `${x}, ${y}, ${z}`;
}
