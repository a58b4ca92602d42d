// SPDX-License-Identifier: Apache-2.0
import { decode as decodeJpeg } from 'jpeg-js';
import { PNG } from 'pngjs';
import type { GreyImage } from './grey-image';

/** A JPEG or PNG file in memory. */
export interface EncodedImage {
  bytes: Uint8Array;
  format: 'jpeg' | 'png';
}

/** Red, green, blue and alpha bytes for each pixel, whatever the file held. */
export interface Pixels {
  width: number;
  height: number;
  data: Uint8Array;
}

// Twice the largest Raspberry Pi camera. Decoding takes about 16 bytes of memory a pixel.
const MAX_MEGAPIXELS = 25;
const PNG_HEADER = { width: 16, height: 20, interlace: 28 };

function decodePng(bytes: Uint8Array): Pixels {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (file.length <= PNG_HEADER.interlace) throw new Error('the PNG ends within its header');
  const width = file.readUInt32BE(PNG_HEADER.width);
  const height = file.readUInt32BE(PNG_HEADER.height);
  if (width * height > MAX_MEGAPIXELS * 1e6) {
    throw new Error(`${width} x ${height} pixels is over ${MAX_MEGAPIXELS} megapixels`);
  }
  // pngjs puts no bound on what it inflates from an interlaced file.
  if (file[PNG_HEADER.interlace] !== 0) throw new Error('an interlaced PNG is not supported');
  return PNG.sync.read(file);
}

/** Decodes a grey, RGB or RGBA image, and throws if it is damaged or too large. */
export function decode({ bytes, format }: EncodedImage): Pixels {
  if (format === 'png') return decodePng(bytes);
  return decodeJpeg(bytes, { useTArray: true, maxResolutionInMP: MAX_MEGAPIXELS });
}

/** Gives each pixel's brightness from 0 to 255, ignoring alpha. */
export function greyOf({ width, height, data }: Pixels): GreyImage {
  const grey = new Float32Array(width * height);
  for (let i = 0; i < grey.length; i++) {
    grey[i] = 0.299 * data[4 * i]! + 0.587 * data[4 * i + 1]! + 0.114 * data[4 * i + 2]!;
  }
  return { width, height, data: grey };
}
