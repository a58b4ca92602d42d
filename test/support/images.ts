// SPDX-License-Identifier: Apache-2.0
import { encodeFrame } from '../../src/simulator/optics/encode';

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
