// SPDX-License-Identifier: Apache-2.0
import type { Sharp } from 'sharp';
import { loadSharp } from '../../imaging/codec';
import type { Size } from '../../imaging/pixels';
import type { Region } from './region';

const MAX_TILE_PIXELS = 70e6;
const SPACES = { 8: { 1: 'b-w', 3: 'srgb' }, 16: { 1: 'grey16', 3: 'rgb16' } } as const;

/** How a pixel is stored. */
export interface PixelType {
  colours: 1 | 3;
  bitDepth: 8 | 16;
}

/** The size and the kind of a picture. */
export interface RasterFormat extends Size, PixelType {}

/** A picture in memory, at its file's own depth, with each pixel's colours together. */
export interface Raster extends RasterFormat {
  data: Uint8Array | Uint16Array;
}

/** Gives the value of white. */
export function maxValue({ bitDepth }: PixelType): number {
  return 2 ** bitDepth - 1;
}

/** Makes a picture of one colour, by default black. */
export function blankRaster(format: RasterFormat, colour: readonly number[] = []): Raster {
  const { width, height, colours, bitDepth } = format;
  const data = new (bitDepth === 8 ? Uint8Array : Uint16Array)(width * height * colours);
  data.set(colour);
  const first = colour.some(Boolean) ? colours : data.length;
  for (let filled = first; filled < data.length; filled *= 2) data.copyWithin(filled, 0, filled);
  return { width, height, colours, bitDepth, data };
}

/** Opens a tile as it is stored, never turned. */
export function openTile(file: string): Sharp {
  return loadSharp()(file, { failOn: 'error', limitInputPixels: MAX_TILE_PIXELS, ignoreIcc: true });
}

/** Reads a tile's header, or throws with the reason why it cannot be stitched. */
export async function formatOf(file: string): Promise<RasterFormat> {
  const { width, height, channels, depth, pages = 1 } = await openTile(file).metadata();
  if (pages > 1) throw new Error(`it has ${pages} pages, but a tile may have one`);
  if (depth !== 'uchar' && depth !== 'ushort') {
    throw new Error(`its pixels are of the type ${depth}, not of 8 or 16 bits`);
  }
  return { width, height, colours: channels < 3 ? 1 : 3, bitDepth: depth === 'uchar' ? 8 : 16 };
}

/** Decodes what sharp has opened. */
export async function toRaster(image: Sharp, { colours, bitDepth }: PixelType): Promise<Raster> {
  const { data: bytes, info } = await image
    .removeAlpha()
    .toColourspace(SPACES[bitDepth][colours])
    .raw({ depth: bitDepth === 8 ? 'uchar' : 'ushort' })
    .toBuffer({ resolveWithObject: true });
  const { buffer, byteOffset, length } = bytes;
  const data =
    bitDepth === 8
      ? new Uint8Array(buffer, byteOffset, length)
      : new Uint16Array(buffer, byteOffset, length / 2);
  return { width: info.width, height: info.height, colours, bitDepth, data };
}

/** Decodes a tile at a whole fraction of its size, without the rows and columns left over. */
export async function readShrunk(
  file: string,
  format: RasterFormat,
  factor: number,
): Promise<Raster> {
  const [width, height] = [format.width / factor, format.height / factor];
  if (factor === 1) return toRaster(openTile(file), format);
  // A JPEG shrinks as it is decoded, but at any other size than this its scale would be inexact.
  if (/\.jpe?g$/i.test(file) && Number.isInteger(width) && Number.isInteger(height)) {
    return toRaster(openTile(file).resize(width, height, { kernel: 'linear' }), format);
  }
  let raster = await toRaster(openTile(file), format);
  for (let left = factor; left > 1; left /= 2) raster = halved(raster);
  return raster;
}

/** Averages each two by two pixels. */
export function halved(source: Raster): Raster {
  const { colours, data } = source;
  const half = blankRaster({ ...source, width: source.width >> 1, height: source.height >> 1 });
  const row = source.width * colours;
  const { width, height, data: target } = half;
  for (let y = 0; y < height; y++) {
    for (let colour = 0; colour < colours; colour++) {
      let from = (2 * y * row + colour) | 0;
      let to = (y * width * colours + colour) | 0;
      for (let x = 0; x < width; x++, from += 2 * colours, to += colours) {
        const above = data[from]! + data[from + colours]!;
        target[to] = (above + data[from + row]! + data[from + row + colours]! + 2) >> 2;
      }
    }
  }
  return half;
}

/** Copies a whole picture into another, which must have room for it there. */
export function paste(source: Raster, target: Raster, at: Pick<Region, 'left' | 'top'>): void {
  const row = source.width * source.colours;
  for (let y = 0; y < source.height; y++) {
    const to = ((at.top + y) * target.width + at.left) * target.colours;
    target.data.set(source.data.subarray(y * row, (y + 1) * row), to);
  }
}

/** Gives each pixel's brightness, as the mean of its colours. */
export function brightnessOf({
  width,
  height,
  colours,
  data,
}: Raster): Size & { data: Float32Array } {
  if (colours === 1) return { width, height, data: new Float32Array(data) };
  const grey = new Float32Array(width * height);
  for (let at = 0; at < grey.length; at++) {
    grey[at] = (data[3 * at]! + data[3 * at + 1]! + data[3 * at + 2]!) / 3;
  }
  return { width, height, data: grey };
}
