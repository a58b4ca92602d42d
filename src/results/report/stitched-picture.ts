// SPDX-License-Identifier: Apache-2.0
import type { StitchedImage } from '../stitch/images';
import { DENSITY, jpegImage } from './mosaic';
import { drawScaleBar, siteSvg } from './placement';
import type { PixelSize } from './scale-bar';
import type { Pictures } from './types';

/** Draws a stitched image within a square of the page's pixels, unless it cannot be read. */
export async function drawStitched(
  pictures: Pictures,
  image: StitchedImage,
  side: number,
): Promise<string | undefined> {
  const scale = Math.min(side / Math.max(image.width, image.height), 1);
  const stored = (length: number): number => Math.ceil(length * Math.min(scale * DENSITY, 1));
  const wanted = { width: stored(image.width), height: stored(image.height) };
  const pixels = await pictures.loadPreview(image, wanted);
  if (!pixels) return undefined;
  const size = { width: image.width * scale, height: image.height * scale };
  const pixelSize: PixelSize = image.micronsPerPixel
    ? { length: image.micronsPerPixel, unit: 'µm' }
    : pictures.viewer.layout.pixelSize;
  return siteSvg(
    'The stitched image',
    size,
    jpegImage(await pictures.jpeg(pixels), { ...size, 'data-preview': image.preview }),
    drawScaleBar(pixelSize, { size: image, scale }),
  );
}
