// SPDX-License-Identifier: Apache-2.0
import { mean } from '../core/d3';
import { clamp } from '../core/numbers';
import { blockGrid, blockMeans, medianOf } from './blocks';
import { bin, edgesOf, type GreyImage, greyOf, productOf } from './grey-image';
import type { Pixels, Size } from './pixels';

/** Figures for each block of a frame, row by row, in grey levels. */
export interface Blocks extends Size {
  brightness: Float32Array;
  /** How far it varies, apart from smooth shading. */
  contrast: Float32Array;
  /** The mean squared difference of pixels two apart, and of pixels eight apart. */
  fineEnergy: Float32Array;
  coarseEnergy: Float32Array;
  /** The share of its pixels with a colour at the top of its range, and in the upper half. */
  clipped: Float32Array;
  lit: Float32Array;
}

/** All that focusing and tracking need of one frame, as plain data; its size is the frame's. */
export interface MeasuredView extends Size {
  /** The mean grey level. */
  brightness: number;
  /** The contrast that noise alone gives a block. */
  noise: number;
  /** The focus metric, which compares frames of one place at any brightness. */
  sharpness: number;
  blocks: Blocks;
  /** The frame at its working size. */
  grey: GreyImage;
  /** What `blocks.contrast` is measured on, at half of that size. */
  edges: GreyImage;
}

/** A frame at its working size, and the size that it had. */
export interface ShrunkFrame extends Size {
  pixels: Pixels;
}

// Larger frames are shrunk to about this, so that time and thresholds stay the same.
const WORKING_LONG_SIDE = 416;
const MIN_SIDE = 32;
const MIN_BRIGHTNESS = 8;
const MIN_SIGNAL_TO_NOISE = 3;
const CLIPPED_LEVEL = 254;
const LIT_LEVEL = 128;
// JPEG hides weak noise, and the finest specimens look like strong noise.
const NOISE = { min: 0.5, max: 3 };
// From the median of white noise's checker pattern to its contrast after binning by two.
const NOISE_PER_CHECKER = 0.41;

/** Gives the size at which a frame is measured, unless it is too small or too narrow for that. */
export function workingSize({ width, height }: Size): Size | undefined {
  const binning = Math.max(2, Math.round(Math.max(width, height) / WORKING_LONG_SIDE));
  const size = { width: Math.floor(width / binning), height: Math.floor(height / binning) };
  return Math.min(size.width, size.height) >= MIN_SIDE ? size : undefined;
}

/** Gives the blocks whose contrast is more than noise. */
export function blocksWithDetail({ blocks: { contrast }, noise }: MeasuredView): number[] {
  return [...contrast.keys()].filter((block) => contrast[block]! > MIN_SIGNAL_TO_NOISE * noise);
}

/** Tells whether two frames are of one size. */
export function isSameSize(a: Size, b: Size): boolean {
  return a.width === b.width && a.height === b.height;
}

/** Measures a frame. */
export function measureView({ pixels, width, height }: ShrunkFrame): MeasuredView {
  const grey = greyOf(pixels);
  const edges = edgesOf(bin(grey, 2));
  const grid = blockGrid(grey);
  const blocks: Blocks = {
    ...grid,
    brightness: blockMeans(grey, { grid }),
    contrast: blockMeans(productOf(edges, edges), { grid, margin: 2 }).map(Math.sqrt),
    fineEnergy: blockMeans(squaredDifferences(grey, 1), { grid, margin: 1 }),
    coarseEnergy: blockMeans(squaredDifferences(grey, 4), { grid, margin: 4 }),
    clipped: blockMeans(reaching(pixels, CLIPPED_LEVEL), { grid }),
    lit: blockMeans(reaching(pixels, LIT_LEVEL), { grid }),
  };
  const brightness = Math.max(MIN_BRIGHTNESS, mean(blocks.brightness) ?? 0);
  const sharpness = (mean(blocks.fineEnergy) ?? 0) / brightness ** 2;
  return { width, height, brightness, noise: noiseOf(grey), sharpness, blocks, grey, edges };
}

// Gives 1 where any colour has this level, for every other pixel of every other row.
function reaching(pixels: Pixels, level: number): GreyImage {
  const [width, height, colours] = [pixels.width >> 1, pixels.height >> 1, pixels.data];
  const data = new Float32Array(width * height);
  for (let y = 0; y < height; y++) {
    for (let x = 0, at = 8 * y * pixels.width; x < width; x++, at += 8) {
      const highest = Math.max(colours[at]!, colours[at + 1]!, colours[at + 2]!);
      if (highest >= level) data[y * width + x] = 1;
    }
  }
  return { width, height, data };
}

// Of the pixels that lie `reach` to either side, across and down; it is wrong within that margin.
function squaredDifferences({ width, height, data }: GreyImage, reach: number): GreyImage {
  const squares = new Float32Array(data.length);
  const rows = reach * width;
  for (let at = rows; at < data.length - rows; at++) {
    const across = data[at + reach]! - data[at - reach]!;
    const down = data[at + rows]! - data[at - rows]!;
    squares[at] = (across * across + down * down) / 2;
  }
  return { width, height, data: squares };
}

// A sample of the pixels is enough.
function noiseOf({ width, data }: GreyImage): number {
  const checkers = new Float32Array((data.length - width - 1) / 29).map((_, index) => {
    const at = 29 * index;
    return Math.abs(data[at]! - data[at + 1]! - data[at + width]! + data[at + width + 1]!);
  });
  return clamp(NOISE_PER_CHECKER * medianOf(checkers), NOISE.min, NOISE.max);
}
