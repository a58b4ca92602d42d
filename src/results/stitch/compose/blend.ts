// SPDX-License-Identifier: Apache-2.0
import { LRUCache } from 'lru-cache';
import { max, range } from '../../../core/d3';
import { TIFF_TILE_SIDE } from '../images';
import { blankRaster, maxValue, type Raster, type RasterFormat } from '../raster';
import { intersection, type Region, within } from '../region';
import type { Plane } from '../tiff/pyramid';

const CACHE_BYTES = 100e6;
const MAX_BAND_ROWS = 8;
/** The higher, the narrower a seam, in which a lens's distortion would show all things twice. */
const FEATHER_POWER = 4;

/** One tile, where it lies in the image, in whole pixels. */
export interface PlacedTile extends Region {
  /** What each of its colours is multiplied by. */
  gains: readonly number[];
  /** Decodes some of its rows, unless it cannot be read. */
  readRows: (rows: Pick<Region, 'top' | 'height'>) => Promise<Raster | undefined>;
}

/** The gain that evens out each colour of each pixel of a tile, at a whole fraction of its size. */
export interface FlatField {
  width: number;
  height: number;
  factor: number;
  gains: Float32Array;
}

/** What a plane's tiles have in common. */
export interface BlendSetup {
  format: RasterFormat;
  flatField: FlatField;
  background: readonly number[];
}

/** Blends tiles, each most where it is deepest inside, from a bounded cache of decoded rows. */
export class BlendedPlane implements Plane {
  readonly bandRows: number;
  private readonly decoded = new LRUCache<PlacedTile, Raster>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ data }) => data.byteLength,
  });
  private readonly sums: Float32Array;
  private readonly weights = new Float32Array(TIFF_TILE_SIDE ** 2);
  private readonly feather: { x: Float32Array; y: Float32Array };
  private readonly flatColumns: Int32Array;
  private band: { region: Region; tiles: PlacedTile[] } | undefined;

  constructor(
    private readonly tiles: readonly PlacedTile[],
    private readonly setup: BlendSetup,
  ) {
    const { format, flatField } = setup;
    const { width, height, colours } = format;
    this.sums = new Float32Array(this.weights.length * colours);
    this.feather = { x: featherOf(width), y: featherOf(height) };
    this.flatColumns = Int32Array.from(range(width), (x) => {
      return Math.min(Math.floor(x / flatField.factor), flatField.width - 1) * colours;
    });
    this.bandRows = bandRowsFor(tiles, format);
  }

  async draw(square: Region): Promise<Raster> {
    const band = this.bandOf(square);
    this.sums.fill(0);
    this.weights.fill(0);
    for (const tile of band.tiles) {
      if (tile.left + tile.width <= square.left) this.decoded.delete(tile);
      const part = intersection(tile, square);
      if (!part) continue;
      const rows = within(tile, intersection(tile, band.region)!);
      const raster = this.decoded.get(tile) ?? (await tile.readRows(rows));
      if (!raster) continue;
      this.decoded.set(tile, raster);
      const [from, to] = [within(tile, part), within(square, part)];
      for (let y = 0; y < part.height; y++) {
        const pixels = raster.data.subarray(
          (from.top + y - rows.top) * tile.width * raster.colours,
        );
        this.addRow(
          pixels,
          tile.gains,
          { ...from, top: from.top + y },
          (to.top + y) * TIFF_TILE_SIDE + to.left,
        );
      }
    }
    return this.means(square);
  }

  private bandOf({ top }: Region): { region: Region; tiles: PlacedTile[] } {
    const height = this.bandRows * TIFF_TILE_SIDE;
    const region = { left: 0, width: Infinity, top: top - (top % height), height };
    if (this.band?.region.top === region.top) return this.band;
    this.decoded.clear();
    return (this.band = { region, tiles: this.tiles.filter((it) => intersection(it, region)) });
  }

  private addRow(
    pixels: Raster['data'],
    gains: readonly number[],
    run: Region,
    first: number,
  ): void {
    const { sums, weights, flatColumns } = this;
    const { format, flatField } = this.setup;
    const { colours } = format;
    const [flat, across, down] = [flatField.gains, this.feather.x, this.feather.y[run.top]!];
    const flatY = Math.min(Math.floor(run.top / flatField.factor), flatField.height - 1);
    const end = run.left + run.width;
    for (let x = run.left, to = first; x < end; x++, to++) weights[to]! += across[x]! * down;
    for (let colour = 0; colour < colours; colour++) {
      const gain = down * gains[colour]!;
      const flatRow = flatY * flatField.width * colours + colour;
      let [from, to] = [run.left * colours + colour, first * colours + colour];
      for (let x = run.left; x < end; x++, from += colours, to += colours) {
        sums[to]! += pixels[from]! * across[x]! * gain * flat[flatRow + flatColumns[x]!]!;
      }
    }
  }

  private means(square: Region): Raster {
    const { sums, weights } = this;
    const { format, background } = this.setup;
    const raster = blankRaster({ ...format, ...square });
    const [{ colours, data }, white] = [raster, maxValue(format)];
    for (let pixel = 0, at = 0; pixel < weights.length; pixel++) {
      const weight = weights[pixel]!;
      for (let colour = 0; colour < colours; colour++, at++) {
        const value = weight > 0 ? sums[at]! / weight + 0.5 : background[colour]!;
        data[at] = value < white ? value : white;
      }
    }
    return raster;
  }
}

function featherOf(length: number): Float32Array {
  const depthAt = (at: number): number => (2 * Math.min(at + 0.5, length - at - 0.5)) / length;
  // The least keeps the product of two such weights within a float's range.
  return Float32Array.from(range(length), (at) => Math.max(depthAt(at) ** FEATHER_POWER, 1e-15));
}

// The tallest band whose tiles, at any one column, fit the cache; a tile is decoded for each band.
function bandRowsFor(tiles: readonly Region[], format: RasterFormat): number {
  const everyNth = Math.ceil(tiles.length / 50);
  const rowsNeeded = (height: number): number =>
    max(range(0, tiles.length, everyNth), (at) => {
      const column = {
        left: tiles[at]!.left - 1,
        top: tiles[at]!.top,
        width: TIFF_TILE_SIDE,
        height,
      };
      return tiles.reduce((rows, tile) => rows + (intersection(tile, column)?.height ?? 0), 0);
    }) ?? 0;
  const rowBytes = (format.width * format.colours * format.bitDepth) / 8;
  const fits = (rows: number): boolean =>
    rowsNeeded(rows * TIFF_TILE_SIDE) * rowBytes <= CACHE_BYTES;
  return range(MAX_BAND_ROWS, 1, -1).find(fits) ?? 1;
}
