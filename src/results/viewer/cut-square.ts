// SPDX-License-Identifier: Apache-2.0
import { openLevel } from '../stitch/tiff/read';
import { VIEWER_TILE_SIDE as SIDE } from './protocol';

const JPEG = { quality: 88, chromaSubsampling: '4:4:4', optimiseCoding: false };
const MAX_16_BIT = 65_535;

/** A square of a stitched image; level 0 is the full size, and each further one half of the last. */
export interface Square {
  file: string;
  page: number;
  level: number;
  column: number;
  row: number;
  /** The 16-bit value to show as white. */
  white: number;
}

/** Gives a square as a JPEG, unless it lies outside its image. */
export async function cutSquare(square: Square): Promise<Buffer | undefined> {
  const image = openLevel(square);
  const { width, height, depth, format } = await image.metadata();
  const [left, top] = [square.column * SIDE, square.row * SIDE];
  if (format !== 'tiff' || left >= width || top >= height) return undefined;
  const size = { width: Math.min(SIDE, width - left), height: Math.min(SIDE, height - top) };
  image.extract({ left, top, ...size });
  if (depth === 'ushort') image.linear(MAX_16_BIT / Math.max(square.white, 1), 0);
  return image.jpeg(JPEG).toBuffer();
}
