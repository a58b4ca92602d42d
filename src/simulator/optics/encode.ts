// SPDX-License-Identifier: Apache-2.0
import { toJpeg, toPng } from '../../imaging/codec';
import type { Pixels } from '../../imaging/pixels';
import type { OpticsOptions } from './options';

/** Writes pixels as the file that the camera would give. */
export function encodeFrame(
  pixels: Pixels,
  { format, jpegQuality }: Pick<OpticsOptions, 'format' | 'jpegQuality'>,
): Promise<Buffer> {
  return format === 'jpeg' ? toJpeg(pixels, { quality: jpegQuality }) : toPng(pixels);
}
