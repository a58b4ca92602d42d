// SPDX-License-Identifier: Apache-2.0
import type { PerAxis } from '../core/position';
import type { Values } from '../settings/setting';
import { forWidth, type Geometry } from './mapping-matrix';

/** Two mappings of one lens differ by less than this share, and those of two lenses by more. */
const SAME_LENS = 0.1;

/** Gives the µm in one pixel of pictures `width` wide, if a stage's settings tell. */
export function micronsPerPixel(settings: Values, width: number): number | undefined {
  const { fieldWidth, stepSize, cameraMapping } = settings;
  if (typeof fieldWidth === 'number') return fieldWidth / width;
  if (!stepSize || !cameraMapping) return undefined;
  const { x, y } = stepSize as PerAxis<number>;
  const [stepsX, stepsY] = forWidth(cameraMapping as Geometry, width).matrix[1];
  return Math.hypot(stepsX * x, stepsY * y);
}

/** Gives the steps from the left edge of a picture to its right. */
export function stepsAcross({ matrix, resolution }: Geometry): number {
  return Math.hypot(...matrix[1]) * resolution[1];
}

/** Tells whether two mappings were measured at the same magnification. */
export function isSameLens(a: Geometry, b: Geometry): boolean {
  return Math.abs(stepsAcross(a) / stepsAcross(b) - 1) < SAME_LENS;
}
