// SPDX-License-Identifier: Apache-2.0
import type { XY } from '../../src/core/position';
import type { Pixels, Size } from '../../src/imaging/pixels';
import { SlideCanvas } from '../../src/simulator/optics/canvas';
import type { OpticsOptions } from '../../src/simulator/optics/options';
import { readOut } from '../../src/simulator/optics/sensor';
import { paintSpecimen } from '../../src/simulator/optics/specimen';
import { depthInPatch, trueMatrix } from '../../src/simulator/optics/truth';

/** Tells whether there is sample in the very middle of the view, at a true x and y. */
export function hasSample({ specimen, seed }: OpticsOptions, x: number, y: number): boolean {
  if (specimen.kind === 'patch') return depthInPatch(specimen, seed, x, y) > 0;
  return specimen.kind !== 'empty';
}

/** Gives the share of the whole view that holds sample, at a true x and y. */
export function sampleShare(optics: OpticsOptions, x: number, y: number): number {
  const [down, across] = trueMatrix(optics);
  const gridSize = 40;
  let found = 0;
  for (let index = 0; index < gridSize ** 2; index++) {
    const row = (Math.floor(index / gridSize) / (gridSize - 1) - 0.5) * optics.height;
    const column = ((index % gridSize) / (gridSize - 1) - 0.5) * optics.width;
    const at: XY = {
      x: x + row * down[0] + column * across[0],
      y: y + row * down[1] + column * across[1],
    };
    if (hasSample(optics, at.x, at.y)) found++;
  }
  return found / gridSize ** 2;
}

/** Shows the specimen sharp and flawless, at the camera's scale and angle but in any size. */
export function idealView(optics: OpticsOptions, centre: XY, size: Size = optics): Pixels {
  const canvas = new SlideCanvas(size.width, size.height, trueMatrix(optics), centre);
  paintSpecimen(canvas, optics);
  const flatField = new Float32Array(size.width * size.height).fill(1);
  return readOut(canvas, { flatField, brightness: 1, noise: 0, noiseSeed: 0 });
}
