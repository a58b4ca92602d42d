// SPDX-License-Identifier: Apache-2.0
import type Library from 'sharp';
import { maxIndex } from '../core/d3';
import { clamp } from '../core/numbers';
import { loadSharp } from './codec';

const QUALITY = 88;
const MAX_16_BIT = 65_535;
// A level this small is searched for its brightest spot, and this much is read around that.
const SEARCHED_SIDE = 128;
const SAMPLED_SIDE = 256;

/** One channel and slice of a pyramidal TIFF. */
export interface TiffPage {
  path: string;
  page: number;
}

/** A square of a page; level 0 is the full size, and each further one is half of the last. */
export interface Square {
  level: number;
  column: number;
  row: number;
  side: number;
}

/** Gives a square as a JPEG with `white` as its brightest 16-bit value, unless it lies outside. */
export async function cutSquare(
  page: TiffPage,
  { level, column, row, side, white = MAX_16_BIT }: Square & { white?: number },
): Promise<Buffer | undefined> {
  const image = open(page, level);
  const { width, height, depth, format } = await image.metadata();
  const [left, top] = [column * side, row * side];
  if (format !== 'tiff' || left >= width || top >= height) return undefined;
  const size = { width: Math.min(side, width - left), height: Math.min(side, height - top) };
  image.extract({ left, top, ...size });
  if (depth === 'ushort') image.linear(MAX_16_BIT / white, 0);
  return image
    .jpeg({ quality: QUALITY, chromaSubsampling: '4:4:4', optimiseCoding: false })
    .toBuffer();
}

/** Gives the highest value around the brightest part of a 16-bit page, without reading it all. */
export async function brightestIn(page: TiffPage): Promise<number | undefined> {
  const { width, height, depth, format, subifds = 0 } = await open(page, 0).metadata();
  if (format !== 'tiff' || depth !== 'ushort') return undefined;
  const small = open(page, subifds).resize(SEARCHED_SIDE, SEARCHED_SIDE, { fit: 'fill' });
  const spot = Math.floor(maxIndex(await valuesOf(small)) / 3);
  // Shrinking dims small bright cells, so their value is read at the full size.
  const around = (at: number, length: number): [start: number, length: number] => {
    const side = Math.min(SAMPLED_SIDE, length);
    const middle = ((at + 0.5) / SEARCHED_SIDE) * length;
    return [clamp(Math.round(middle - side / 2), 0, length - side), side];
  };
  const [left, across] = around(spot % SEARCHED_SIDE, width);
  const [top, down] = around(Math.floor(spot / SEARCHED_SIDE), height);
  const values = await valuesOf(open(page, 0).extract({ left, top, width: across, height: down }));
  return values.reduce((a, b) => Math.max(a, b), 1);
}

function open({ path, page }: TiffPage, level: number): ReturnType<typeof Library> {
  return loadSharp()(path, { page, tiff: { subifd: level - 1 }, limitInputPixels: false });
}

async function valuesOf(image: ReturnType<typeof Library>): Promise<Uint16Array> {
  const bytes = await image.toColourspace('rgb16').raw({ depth: 'ushort' }).toBuffer();
  return new Uint16Array(new Uint8Array(bytes).buffer);
}
