// SPDX-License-Identifier: Apache-2.0
import { mean } from '../core/d3';
import { clamp } from '../core/numbers';
import { blockGrid, blockMeans, medianOf } from './blocks';
import { bin, edgesOf, type GreyImage, greyOf, withoutBackground } from './grey-image';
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
  /** The frame at its working size without its background, and that binned by two. */
  fine: GreyImage;
  coarse: GreyImage;
  /** What `blocks.contrast` is measured on, at the size of `coarse`. */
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

/** Measures a frame, and prepares it for registration. */
export function measureView({ pixels, width, height }: ShrunkFrame): MeasuredView {
  const grey = greyOf(pixels);
  const brightness = Math.max(MIN_BRIGHTNESS, mean(grey.data) ?? 0);
  const fine = withoutBackground(grey, 8);
  const edges = edgesOf(bin(grey, 2));
  const blocks = blocksOf({ pixels, grey, edges });
  return {
    width,
    height,
    brightness,
    noise: noiseOf(grey),
    sharpness: (mean(blocks.fineEnergy) ?? 0) / brightness ** 2,
    blocks,
    fine,
    coarse: bin(fine, 2),
    edges,
  };
}

function blocksOf(images: { pixels: Pixels; grey: GreyImage; edges: GreyImage }): Blocks {
  const { pixels, grey, edges } = images;
  const grid = blockGrid(grey);
  const shareFrom = (level: number): Float32Array =>
    blockMeans(grey, { grid }, (at) => Number(brightestColour(pixels, at) >= level)).data;
  const squares = blockMeans(edges, { grid, margin: 2 }, (at) => edges.data[at]! ** 2);
  return {
    ...grid,
    brightness: blockMeans(grey, { grid }, (at) => grey.data[at]!).data,
    contrast: squares.data.map(Math.sqrt),
    fineEnergy: energyOf(grey, { grid, apart: 2 }),
    coarseEnergy: energyOf(grey, { grid, apart: 8 }),
    clipped: shareFrom(CLIPPED_LEVEL),
    lit: shareFrom(LIT_LEVEL),
  };
}

function brightestColour({ data }: Pixels, pixel: number): number {
  return Math.max(data[4 * pixel]!, data[4 * pixel + 1]!, data[4 * pixel + 2]!);
}

function energyOf(grey: GreyImage, { grid, apart }: { grid: Size; apart: number }): Float32Array {
  const { data } = grey;
  const [across, down] = [apart / 2, (apart / 2) * grey.width];
  const squaredAt = (at: number): number =>
    ((data[at + across]! - data[at - across]!) ** 2 + (data[at + down]! - data[at - down]!) ** 2) /
    2;
  return blockMeans(grey, { grid, margin: across }, squaredAt).data;
}

// A sample of the pixels is enough.
function noiseOf({ width, data }: GreyImage): number {
  const checkers = new Float32Array((data.length - width - 1) / 29).map((_, index) => {
    const at = 29 * index;
    return Math.abs(data[at]! - data[at + 1]! - data[at + width]! + data[at + width + 1]!);
  });
  return clamp(NOISE_PER_CHECKER * medianOf(checkers), NOISE.min, NOISE.max);
}
