// SPDX-License-Identifier: Apache-2.0
import type { PNG } from 'pngjs';
import type { Pixels } from '../../imaging/decode';
import type { OpticsOptions } from './options';
import { type Exposure, Renderer } from './renderer';

/** Writes pixels as the file that the camera would give; the codecs load on first use. */
export function encodeFrame(
  pixels: Pixels,
  { format, jpegQuality }: Pick<OpticsOptions, 'format' | 'jpegQuality'>,
): Buffer {
  if (format === 'jpeg') {
    return (require('jpeg-js') as typeof import('jpeg-js')).encode(pixels, jpegQuality).data;
  }
  const { width, height, data } = pixels;
  const image = { width, height, data: Buffer.from(data.buffer) } as PNG;
  const { sync } = (require('pngjs') as typeof import('pngjs')).PNG;
  return sync.write(image, { filterType: 0, deflateLevel: 1, deflateStrategy: 2 });
}

/** Makes the function that renders an exposure and encodes it as an image file. */
export function frameMaker(optics: OpticsOptions): (exposure: Exposure) => Buffer {
  const renderer = new Renderer(optics);
  return (exposure) => encodeFrame(renderer.pixels(exposure), optics);
}
