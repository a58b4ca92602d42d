// SPDX-License-Identifier: Apache-2.0
import type { Sharp } from 'sharp';
import { loadSharp } from '../../../imaging/codec';
import type { Size } from '../../../imaging/pixels';
import type { StitchedImage } from '../images';
import { blankRaster, type PixelType, paste, type Raster, toRaster } from '../raster';
import { intersection, type Region, regionAt, within } from '../region';
import { levelsOf } from './pyramid';

/** One level of one page of a finished OME-TIFF. */
export interface PageLevel {
  file: string;
  page: number;
  level: number;
}

/** Opens one level of one page. */
export function openLevel({ file, page, level }: PageLevel): Sharp {
  return loadSharp()(file, { page, tiff: { subifd: level - 1 }, limitInputPixels: false });
}

/** Gives the number of the largest level that has at most so many pixels each way. */
export function levelWithin(size: Size, side: number): number {
  return levelsOf(size).findIndex(({ width, height }) => Math.max(width, height) <= side);
}

/** Reads a region of a level, and fills what lies outside the image with a colour. */
export async function readRegion(
  source: PageLevel & Size & PixelType,
  region: Region,
  background: readonly number[],
): Promise<Raster> {
  const raster = blankRaster({ ...source, ...region }, background);
  const part = intersection(
    region,
    regionAt({ x: 0, y: 0 }, levelsOf(source)[source.level] ?? source),
  );
  if (part) {
    paste(await toRaster(openLevel(source).extract(part), source), raster, within(region, part));
  }
  return raster;
}

/** Brings a channel of 16 bits to the range that a screen shows. */
export function forDisplay(
  pixels: Sharp,
  { bitDepth, display }: Pick<StitchedImage, 'bitDepth' | 'display'>,
  channel: number,
): Sharp {
  return bitDepth === 8 ? pixels : pixels.linear(65_535 / display[channel]!.white);
}
