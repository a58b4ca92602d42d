// SPDX-License-Identifier: Apache-2.0
import type { PNG } from 'pngjs';
import type { Pixels } from '../../imaging/decode';
import type { OpticsOptions } from './options';
import { Renderer, type Shot } from './renderer';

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

/** Makes the function that turns a microscope's shots into image files. */
export function frameMaker(optics: OpticsOptions): (shot: Shot) => Buffer {
  const renderer = new Renderer(optics);
  return (shot) => encodeFrame(renderer.pixels(shot), optics);
}
