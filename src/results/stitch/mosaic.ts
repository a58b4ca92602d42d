// SPDX-License-Identifier: Apache-2.0
import type { XY } from '../../core/position';

/** The most positions in one stitched image. */
export const MAX_FIELDS = 10_000;

/** What a user may choose about stitching. */
export interface StitchOptions {
  lossless?: boolean;
  /** With false, shading, dust and unequal brightness stay as they are in the tiles. */
  evenLighting?: boolean;
}

/** One field of view: all the pictures that were taken at one x and y. */
export interface Field {
  /** Its name in the file of positions. */
  name: string;
  /** Its top left corner by the stage, in pixels. */
  planned: XY;
  /** The paths of its pictures, for each channel and then each slice. */
  files: (string | undefined)[][];
}

/** What is known of one site's image before its fields are. */
export interface Mosaic extends StitchOptions {
  /** Where its files go, and how their names begin. */
  folder: string;
  base: string;
  title: string;
  site: number;
  name?: string;
  round: number;
  elapsed: number;
  channels: string[];
  slices: number;
  micronsPerPixel?: number;
  micronsPerSlice?: number;
}
