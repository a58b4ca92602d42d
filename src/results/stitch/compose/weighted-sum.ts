// SPDX-License-Identifier: Apache-2.0
import { range } from '../../../core/d3';
import { TIFF_TILE_SIDE as SIDE } from '../images';
import { blankRaster, maxValue, type Raster, type RasterFormat } from '../raster';
import type { Region } from '../region';

/** The higher, the narrower a seam, in which a lens's distortion would show all things twice. */
const FEATHER_POWER = 4;

/** The gain that evens out each colour of each pixel of a tile, at a whole fraction of its size. */
export interface FlatField {
  width: number;
  height: number;
  factor: number;
  gains: Float32Array;
}

/** Some whole rows of a tile, and what each of its colours is multiplied by. */
export interface TileRows {
  data: Raster['data'];
  top: number;
  gains: readonly number[];
}

/** Averages the tiles over one square of an image, each most where it is deepest inside. */
export class WeightedSum {
  /** For each pixel: red, green, blue and the weight. Grey is summed three times, in one loop. */
  private readonly sums = new Float32Array(4 * SIDE * SIDE);
  private readonly feather: { x: Float32Array; y: Float32Array };
  private readonly flatColumns: Int32Array;

  constructor(
    private readonly format: RasterFormat,
    private readonly flatField: FlatField,
  ) {
    const { width, height, colours } = format;
    this.feather = { x: featherOf(width), y: featherOf(height) };
    this.flatColumns = Int32Array.from(range(width), (x) => {
      return Math.min(Math.floor(x / flatField.factor), flatField.width - 1) * colours;
    });
  }

  /** Adds the part `from` of a tile to the part `to` of the square. */
  add({ data, top, gains }: TileRows, from: Region, to: Region): void {
    const { sums, flatColumns, flatField, feather } = this;
    const { width, colours } = this.format;
    const { x: across, y: down } = feather;
    const flat = flatField.gains;
    const next = colours === 1 ? 0 : 1;
    const red = gains[0]!;
    const green = gains[next]!;
    const blue = gains[2 * next]!;
    for (let y = from.top; y < from.top + from.height; y++) {
      const flatY = Math.min(Math.floor(y / flatField.factor), flatField.height - 1);
      const flatRow = (flatY * flatField.width * colours) | 0;
      const rowWeight = down[y]!;
      let pixel = (((y - top) * width + from.left) * colours) | 0;
      let sum = (4 * ((y - from.top + to.top) * SIDE + to.left)) | 0;
      for (let x = from.left | 0, end = x + from.width; x < end; x++, pixel += colours, sum += 4) {
        const weight = across[x]! * rowWeight;
        const at = flatRow + flatColumns[x]!;
        sums[sum]! += weight * red * flat[at]! * data[pixel]!;
        sums[sum + 1]! += weight * green * flat[at + next]! * data[pixel + next]!;
        sums[sum + 2]! += weight * blue * flat[at + 2 * next]! * data[pixel + 2 * next]!;
        sums[sum + 3]! += weight;
      }
    }
  }

  /** Gives the square, with a colour where no tile was added, and starts afresh. */
  take(background: readonly number[]): Raster {
    const { sums, format } = this;
    const raster = blankRaster({ ...format, width: SIDE, height: SIDE });
    const { colours, data } = raster;
    const white = maxValue(format);
    for (let colour = 0; colour < colours; colour++) {
      const blank = background[colour]!;
      for (let sum = 0, at = colour; at < data.length; sum += 4, at += colours) {
        const weight = sums[sum + 3]!;
        const value = weight > 0 ? (sums[sum + colour]! / weight + 0.5) | 0 : blank;
        data[at] = value < white ? value : white;
      }
    }
    sums.fill(0);
    return raster;
  }
}

function featherOf(length: number): Float32Array {
  const depthAt = (at: number): number => (2 * Math.min(at + 0.5, length - at - 0.5)) / length;
  // The least keeps the product of two such weights within a float's range.
  return Float32Array.from(range(length), (at) => Math.max(depthAt(at) ** FEATHER_POWER, 1e-15));
}
