// SPDX-License-Identifier: Apache-2.0
import type { XY } from '../core/position';
import type { Shift } from '../imaging/pixels';

/** The axes that move the image. */
export const PLANE_AXES = ['x', 'y'] as const;

/** x or y. */
export type PlaneAxis = (typeof PLANE_AXES)[number];

/** Two rows of two numbers. */
export type Matrix = [[number, number], [number, number]];

/** How the camera's pixels relate to the stage's steps. */
export interface CameraMapping {
  /** `[x, y] = [row, column] · matrix`: the steps that move the view by so many pixels. */
  matrix: Matrix;
  /** The `[height, width]` of the frames that `matrix` is for. */
  resolution: [number, number];
  /** The whole dead band of each axis, in steps. */
  backlash: XY;
  /** The worse axis's misfit, as a share of the motion seen. */
  residual: number;
  /** The widest dead band of a Delta Stage's motors; its corrected x and y have none. */
  motorSlack?: number;
}

/** The part of a mapping that converts distances. */
export type Geometry = Pick<CameraMapping, 'matrix' | 'resolution'>;

/** Gives y for x, and x for y. */
export function otherAxis(axis: PlaneAxis): PlaneAxis {
  return axis === 'x' ? 'y' : 'x';
}

/** Inverts a matrix. */
export function invert([[a, b], [c, d]]: Matrix): Matrix {
  const determinant = a * d - b * c;
  return [
    [d / determinant, -b / determinant],
    [-c / determinant, a / determinant],
  ];
}

/** Gives the same mapping for frames of the same field that are `width` pixels wide. */
export function forWidth({ matrix, resolution }: Geometry, width: number): Geometry {
  const scale = resolution[1] / width;
  return {
    matrix: matrix.map((row) => row.map((steps) => steps * scale)) as Matrix,
    resolution: [Math.round(resolution[0] / scale), width],
  };
}

/** Gives the unrounded move that centres a spot so many pixels right of and below the centre. */
export function pixelsToSteps({ matrix: [perRow, perColumn] }: Geometry, pixels: XY): XY {
  return {
    x: pixels.y * perRow[0] + pixels.x * perColumn[0],
    y: pixels.y * perRow[1] + pixels.x * perColumn[1],
  };
}

/** Gives how many pixels a move takes the view to the right and down. */
export function stepsToPixels({ matrix }: Geometry, steps: XY): XY {
  const [perX, perY] = invert(matrix);
  return {
    x: steps.x * perX[1] + steps.y * perY[1],
    y: steps.x * perX[0] + steps.y * perY[0],
  };
}

/** Gives the move of the stage that made features shift so; they go opposite to the view. */
export function shiftToSteps(geometry: Geometry, { dx, dy }: Shift): XY {
  return pixelsToSteps(geometry, { x: -dx, y: -dy });
}

/** Gives, for each axis, the steps that carry a feature from one edge of the frame to the other. */
export function fieldInSteps(geometry: Geometry): XY {
  const [height, width] = geometry.resolution;
  const across = (step: XY): number => {
    const pixels = stepsToPixels(geometry, step);
    return Math.min(width / Math.abs(pixels.x), height / Math.abs(pixels.y));
  };
  return { x: across({ x: 1, y: 0 }), y: across({ x: 0, y: 1 }) };
}
