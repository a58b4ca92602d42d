// SPDX-License-Identifier: Apache-2.0
import type { OpticsOptions, Specimen } from './options';
import { noiseAt } from './random';

/** Steps for each pixel: `[x, y] = [row, column] · A`, as the OpenFlexure tools store it. */
export type TrueMatrix = [[number, number], [number, number]];

/** How far a patch's edge strays from its radius, as a share of it. */
const RAGGEDNESS = 0.55;

/** Gives the matrix that a perfect camera mapping would find, at the options' frame size. */
export function trueMatrix(optics: OpticsOptions): TrueMatrix {
  const { field, width, height, rotation, mirrored } = optics;
  const cos = Math.cos((rotation * Math.PI) / 180);
  const sin = Math.sin((rotation * Math.PI) / 180);
  const down = field.height / height;
  const across = (field.width / width) * (mirrored ? -1 : 1);
  return [
    [down * sin, -down * cos],
    [across * cos, across * sin],
  ];
}

/** Gives the true z at which the sample is sharpest, at a true x and y. */
export function focusAt({ focus }: OpticsOptions, x: number, y: number): number {
  const { offset, tilt, curvature, apex } = focus;
  return offset + tilt.x * x + tilt.y * y + curvature * ((x - apex.x) ** 2 + (y - apex.y) ** 2);
}

/** Gives the steps from a point out to the patch's edge, which are negative outside it. */
export function depthInPatch(
  { centre, radius }: Extract<Specimen, { kind: 'patch' }>,
  seed: number,
  x: number,
  y: number,
): number {
  const distance = Math.sqrt((x - centre.x) ** 2 + (y - centre.y) ** 2);
  if (Math.abs(distance - radius) > radius * RAGGEDNESS * 1.2) return radius - distance;
  // The edge depends only on the direction from the centre, which keeps the patch in one piece.
  const u = (x - centre.x) / distance;
  const v = (y - centre.y) / distance;
  const lobes = noiseAt(seed + 20, u * 1.7, v * 1.7);
  const bays = noiseAt(seed + 21, u * 5, v * 5);
  const frays = noiseAt(seed + 22, u * 23, v * 23);
  const deviation = 2 * (0.7 * lobes + 0.25 * bays + 0.05 * frays) - 1;
  return radius * (1 + RAGGEDNESS * deviation) - distance;
}
