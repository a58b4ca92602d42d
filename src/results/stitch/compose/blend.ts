// SPDX-License-Identifier: Apache-2.0
import { LRUCache } from 'lru-cache';
import { max, range } from '../../../core/d3';
import { TIFF_TILE_SIDE } from '../images';
import type { Raster, RasterFormat } from '../raster';
import { intersection, type Region, within } from '../region';
import type { Plane } from '../tiff/pyramid';
import { type FlatField, WeightedSum } from './weighted-sum';

const CACHE_BYTES = 100e6;
const MAX_BAND_ROWS = 8;

/** One tile, where it lies in the image, in whole pixels. */
export interface PlacedTile extends Region {
  /** What each of its colours is multiplied by. */
  gains: readonly number[];
  /** Decodes some of its rows, unless it cannot be read. */
  readRows: (rows: Pick<Region, 'top' | 'height'>) => Promise<Raster | undefined>;
}

/** What a plane's tiles have in common. */
export interface BlendSetup {
  format: RasterFormat;
  flatField: FlatField;
  background: readonly number[];
}

/** Draws a plane from its tiles, with a bounded cache of their decoded rows. */
export class BlendedPlane implements Plane {
  readonly bandRows: number;
  private readonly decoded = new LRUCache<PlacedTile, Raster>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ data }) => data.byteLength,
  });
  private readonly sum: WeightedSum;
  private band: { region: Region; tiles: PlacedTile[] } | undefined;

  constructor(
    private readonly tiles: readonly PlacedTile[],
    private readonly setup: BlendSetup,
  ) {
    this.sum = new WeightedSum(setup.format, setup.flatField);
    this.bandRows = bandRowsFor(tiles, setup.format);
  }

  async draw(square: Region): Promise<Raster> {
    const band = this.bandOf(square);
    for (const tile of band.tiles) {
      if (tile.left + tile.width <= square.left) this.decoded.delete(tile);
      const part = intersection(tile, square);
      if (!part) continue;
      const rows = within(tile, intersection(tile, band.region)!);
      const raster = this.decoded.get(tile) ?? (await tile.readRows(rows));
      if (!raster) continue;
      this.decoded.set(tile, raster);
      const source = { data: raster.data, top: rows.top, gains: tile.gains };
      this.sum.add(source, within(tile, part), within(square, part));
    }
    return this.sum.take(this.setup.background);
  }

  private bandOf({ top }: Region): { region: Region; tiles: PlacedTile[] } {
    const height = this.bandRows * TIFF_TILE_SIDE;
    const region = { left: 0, width: Infinity, top: top - (top % height), height };
    if (this.band?.region.top === region.top) return this.band;
    this.decoded.clear();
    return (this.band = { region, tiles: this.tiles.filter((it) => intersection(it, region)) });
  }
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
