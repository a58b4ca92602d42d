// SPDX-License-Identifier: Apache-2.0
import { encode } from 'jpeg-js';
import { PNG } from 'pngjs';
import type { Pixels } from '../../src/imaging/pixels';

/** Encodes as a stand-in camera does: at once, and not with the library that will decode it. */
export function encodeFrame(
  { width, height, data }: Pixels,
  { format, jpegQuality }: { format: 'jpeg' | 'png'; jpegQuality: number },
): Buffer {
  const image = { width, height, data: Buffer.from(data.buffer) };
  return format === 'jpeg' ? encode(image, jpegQuality).data : PNG.sync.write(image);
}

/** Makes a small noisy image, which its width tells apart from others. */
export function imageOf(width: number, format: 'jpeg' | 'png' = 'jpeg') {
  const data = new Uint8ClampedArray(width * 8 * 4).map((_, index) => (index * 7919) % 256);
  return encodeFrame({ width, height: 8, data }, { format, jpegQuality: 90 });
}

/** Puts bytes in an EXIF segment at the front of a JPEG, where cameras keep a thumbnail. */
export function withExif(jpeg: Buffer, content: Buffer) {
  const head = Buffer.from('\xff\xe1..Exif\0\0', 'latin1');
  head.writeUInt16BE(content.length + 8, 2);
  return Buffer.concat([jpeg.subarray(0, 2), head, content, jpeg.subarray(2)]);
}
