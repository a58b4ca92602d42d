// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { isRecord, jsonIn } from '../../core/plain-data';
import type { XY } from '../../core/position';
import type { Size } from '../../imaging/pixels';
import type { ScanFolder } from '../../scan/store/folder';

/** The folder, in a scan's own, that holds all that stitching makes. */
export const STITCHED_FOLDER = 'stitched';

/** The side of a stitched image's TIFF tiles, in pixels. */
export const TIFF_TILE_SIDE = 512;

/** The version of the JSON file beside each stitched image and series. */
export const STITCHED_VERSION = 1;

/** The values in one channel of a stitched image. */
export interface ChannelDisplay {
  /** The value to show as white, which in 16 bits is often far below the greatest. */
  white: number;
  /** The grey, or the red, green and blue, where there is no tile. */
  background: number[];
}

/** What the JSON file beside a stitched image holds; its files are named without a path. */
export interface StitchedImage extends Size {
  site: number;
  name?: string;
  round: number;
  /** A pyramidal OME-TIFF, whose page for a channel and a slice is `slice * channels + channel`. */
  file: string;
  /** A JPEG of one channel, and for a stack all in focus. */
  preview: string;
  /** The channel in the preview: the first that was taken. */
  previewChannel: number;
  /** The tiles' corners in the image, in Fiji's form. */
  positions: string;
  /** For a stack, an OME-TIFF of the same size with one page for each channel. */
  allInFocus?: string;
  /** The number of sizes, each half of the last, rounded up; all but the first are SubIFDs. */
  levels: number;
  /** The channels' names, with one empty name if the scan has none. */
  channels: string[];
  /** The channels that were not taken in this round, whose pages are black. */
  missingChannels: number[];
  slices: number;
  colours: 1 | 3;
  bitDepth: 8 | 16;
  /** Where its top left corner lies, in pixels from that of a tile at the site itself. */
  origin: XY;
  /** How each channel is to be shown. */
  display: ChannelDisplay[];
  /** The seconds from the scan's start to its first picture. */
  elapsed: number;
  micronsPerPixel: number | null;
  tiles: number;
  /** The tiles that only the stage placed. */
  unmatched: number;
  /** The root mean square of the pixels by which matched neighbours disagree. */
  residual: number;
}

/** What the JSON file beside a site's time-lapse holds; its files are named without a path. */
export interface StitchedSeries {
  site: number;
  name?: string;
  /** One OME-TIFF with all the rounds. */
  file: string;
  /** The scan's round for each of its time points. */
  rounds: number[];
  /** An MP4 for each channel. */
  movies: string[];
}

const ENDINGS = { image: '.image.json', series: '.series.json' };

/** Gives the name of the JSON file that is written last, and so shows that the others are whole. */
export function descriptionName(base: string, kind: keyof typeof ENDINGS): string {
  return base + ENDINGS[kind];
}

/** Reads a scan's stitched images, by site and then by round. */
export function stitchedImages(folder: ScanFolder): AsyncGenerator<StitchedImage> {
  return descriptions(folder, 'image');
}

/** Reads a scan's stitched time-lapses, by site. */
export function stitchedSeries(folder: ScanFolder): AsyncGenerator<StitchedSeries> {
  return descriptions(folder, 'series');
}

// One that is damaged or newer is passed over, since stitching can make it again.
async function* descriptions<T>(folder: ScanFolder, kind: keyof typeof ENDINGS): AsyncGenerator<T> {
  const names = await folder.disk.list(join(folder.path, STITCHED_FOLDER));
  for (const name of names.filter((it) => it.endsWith(ENDINGS[kind])).sort()) {
    const content = jsonIn(String(await folder.read(join(STITCHED_FOLDER, name))));
    if (!isRecord(content)) continue;
    const { version, ...description } = content;
    if (version === STITCHED_VERSION) yield description as T;
  }
}
