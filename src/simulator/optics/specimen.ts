// SPDX-License-Identifier: Apache-2.0
import type { SlideCanvas } from './canvas';
import { paintCells, paintCulture } from './cells';
import type { OpticsOptions } from './options';
import { smoothstep } from './random';
import { paintTissue } from './tissue';
import { depthInPatch } from './truth';

const RULING_WIDTH = 36;

/** Paints whatever is on the slide onto an empty canvas. */
export function paintSpecimen(
  canvas: SlideCanvas,
  { specimen, seed }: OpticsOptions,
  seconds = 0,
): void {
  if (specimen.kind === 'empty') return;
  if (specimen.kind === 'grid') {
    paintGrid(canvas, specimen.pitch);
    return;
  }
  if (specimen.kind === 'culture') {
    paintCulture(canvas, { ...specimen, seed, seconds });
    return;
  }
  if ('spacing' in specimen) {
    paintCells(canvas, { ...specimen, seed });
    return;
  }
  paintTissue(canvas, seed);
  if (specimen.kind === 'patch') {
    canvas.eachPixel((index, x, y) => {
      const glass = smoothstep(0.5 - depthInPatch(specimen, seed, x, y) / canvas.edge / 2);
      canvas.paint(index, glass, 0, 0);
    });
  }
}

function paintGrid(canvas: SlideCanvas, pitch: number): void {
  const toLine = (steps: number): number => Math.abs(steps - Math.round(steps / pitch) * pitch);
  canvas.eachPixel((index, x, y) => {
    const depth = RULING_WIDTH / 2 - Math.min(toLine(x), toLine(y));
    canvas.paint(index, smoothstep(depth / canvas.edge + 0.5), 0.2, 1);
  });
}
