// SPDX-License-Identifier: Apache-2.0
import type { Size } from '../../../imaging/pixels';
import { newCanvas } from './page';

/** For each EXIF orientation, what takes a unit square as it is shown back to how it is stored. */
const TURNS_BACK: Record<number, [number, number, number, number, number, number]> = {
  2: [-1, 0, 0, 1, 1, 0],
  3: [-1, 0, 0, -1, 1, 1],
  4: [1, 0, 0, -1, 0, 1],
  5: [0, 1, 1, 0, 0, 0],
  6: [0, -1, 1, 0, 0, 1],
  7: [0, -1, -1, 0, 1, 1],
  8: [0, 1, -1, 0, 1, 0],
};

/** Undoes a browser's turning of a picture, since the camera is mapped by its stored pixels. */
export function asStored(
  image: HTMLImageElement,
  { width, height }: Size,
  orientation = 1,
): HTMLImageElement | HTMLCanvasElement {
  const turn = TURNS_BACK[orientation];
  if (!turn) return image;
  const context = newCanvas(width, height);
  context.scale(width, height);
  context.transform(...turn);
  context.drawImage(image, 0, 0, 1, 1);
  return context.canvas;
}
