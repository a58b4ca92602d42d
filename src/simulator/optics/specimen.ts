// SPDX-License-Identifier: Apache-2.0
import type { Canvas } from './canvas';
import type { OpticsOptions } from './options';
import { ease } from './random';
import { paintTissue } from './tissue';
import { depthInPatch } from './truth';

const RULING_WIDTH = 36;

/** Paints whatever is on the slide onto an empty canvas. */
export function paintSpecimen(canvas: Canvas, { specimen, seed }: OpticsOptions): void {
  if (specimen.kind === 'empty') return;
  if (specimen.kind === 'grid') {
    paintGrid(canvas, specimen.pitch);
    return;
  }
  paintTissue(canvas, seed);
  if (specimen.kind === 'patch') {
    canvas.everywhere((index, x, y) => {
      canvas.paint(index, ease(0.5 - depthInPatch(specimen, seed, x, y) / canvas.edge / 2), 0, 0);
    });
  }
}

function paintGrid(canvas: Canvas, pitch: number): void {
  const toLine = (steps: number): number => Math.abs(steps - Math.round(steps / pitch) * pitch);
  canvas.everywhere((index, x, y) => {
    const depth = RULING_WIDTH / 2 - Math.min(toLine(x), toLine(y));
    canvas.paint(index, ease(depth / canvas.edge + 0.5), 0.2, 1);
  });
}
