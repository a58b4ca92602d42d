// SPDX-License-Identifier: Apache-2.0
import { mean } from '../core/d3';
import { bin, type GreyImage, withoutBackground } from './grey-image';

/** All that focusing and tracking need of one frame, as plain data. */
export interface MeasuredView {
  /** The frame's own size, in pixels. */
  width: number;
  height: number;
  /** The contrast of a typical part of the frame: about 0.1 on tissue, 0.005 on an empty field. */
  texture: number;
  /** The contrast of the most detailed part, which a corner of sample raises, but dust does not. */
  detail: number;
  /** The focus metric, which compares frames of one place at any brightness. */
  sharpness: number;
  /** Fine contrast over coarse contrast, which depends on focus far more than on the place. */
  crispness: number;
  /** How many of the frame's pixels lie along one pixel of `fine`. */
  binning: number;
  /** The frame without its background, binned, and binned by two again. */
  fine: GreyImage;
  coarse: GreyImage;
}

// Larger frames are binned down to about this, so that time and thresholds stay the same.
const WORKING_LONG_SIDE = 416;
const MIN_SIDE = 64;
const CELLS = 8;
// Keeps the noise of a black frame from passing for contrast.
const MIN_BRIGHTNESS = 8;

function meanSquaredDifference({ width, height, data }: GreyImage, apart: number): number {
  let sum = 0;
  for (let y = 0; y < height - apart; y++) {
    for (let i = y * width, end = i + width - apart; i < end; i++) {
      const across = data[i + apart]! - data[i]!;
      const down = data[i + apart * width]! - data[i]!;
      sum += across * across + down * down;
    }
  }
  return sum / (2 * (width - apart) * (height - apart));
}

function cellDeviation({ width, height, data }: GreyImage, cell: number): number {
  const cellWidth = Math.floor(width / CELLS);
  const cellHeight = Math.floor(height / CELLS);
  const corner = Math.floor(cell / CELLS) * cellHeight * width + (cell % CELLS) * cellWidth;
  let sum = 0;
  let squares = 0;
  for (let y = 0; y < cellHeight; y++) {
    for (let i = corner + y * width, end = i + cellWidth; i < end; i++) {
      sum += data[i]!;
      squares += data[i]! * data[i]!;
    }
  }
  const count = cellWidth * cellHeight;
  return Math.sqrt(Math.max(0, squares / count - (sum / count) ** 2));
}

// A speck covers too little of a cell to move its median.
function cellGradient({ width, height, data }: GreyImage, cell: number): number {
  const cellWidth = Math.floor((width - 1) / CELLS);
  const cellHeight = Math.floor((height - 1) / CELLS);
  const corner = Math.floor(cell / CELLS) * cellHeight * width + (cell % CELLS) * cellWidth;
  const gradients = new Float32Array(cellWidth * cellHeight).map((_, at) => {
    const i = corner + Math.floor(at / cellWidth) * width + (at % cellWidth);
    return Math.abs(data[i + 1]! - data[i]!) + Math.abs(data[i + width]! - data[i]!);
  });
  return gradients.sort()[gradients.length >> 1]! / 2;
}

function sortedOverCells(grey: GreyImage, measure: typeof cellDeviation): Float64Array {
  return Float64Array.from({ length: CELLS ** 2 }, (_, cell) => measure(grey, cell)).sort();
}

function binningOf({ width, height }: GreyImage): number {
  return Math.max(2, Math.round(Math.max(width, height) / WORKING_LONG_SIDE));
}

/** Tells whether a frame is large enough, and not too narrow, to be measured. */
export function isMeasurable(grey: GreyImage): boolean {
  return 2 * Math.min(grey.width, grey.height) >= MIN_SIDE * binningOf(grey);
}

/** Measures a grey frame, and prepares it for registration. */
export function measureView(grey: GreyImage): MeasuredView {
  const { width, height } = grey;
  const binning = binningOf(grey);
  if (!isMeasurable(grey)) {
    throw new Error(`${width} x ${height} pixels is too small or too narrow to measure`);
  }
  const binned = bin(grey, binning);
  const brightness = Math.max(MIN_BRIGHTNESS, mean(binned.data) ?? 0);
  const fine = withoutBackground(binned, 8);
  const coarse = bin(fine, 2);
  const fineContrast = meanSquaredDifference(binned, 2);
  return {
    width,
    height,
    // The median, since dust gives a few cells of an empty field plenty of contrast.
    texture: sortedOverCells(coarse, cellDeviation)[CELLS ** 2 / 2]! / brightness,
    // The second highest, since one large speck can fill a cell.
    detail: sortedOverCells(coarse, cellGradient).at(-2)! / brightness,
    sharpness: fineContrast / brightness ** 2,
    crispness: fineContrast === 0 ? 0 : fineContrast / meanSquaredDifference(binned, 8),
    binning,
    fine,
    coarse,
  };
}
