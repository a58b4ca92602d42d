// SPDX-License-Identifier: Apache-2.0
import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { greatest } from '../../core/d3';
import { messageOf } from '../../core/errors';
import type { Size } from '../../imaging/pixels';
import { allInFocus, FOCUS_MARGIN_CELLS, focusCellSide } from './compose/all-in-focus';
import { formatOf, openTile, type Raster, type RasterFormat, readShrunk, toRaster } from './raster';
import type { Region } from './region';

/** Tiles are registered at no more than this many pixels each way, to a twentieth of one. */
const MAX_WORKING_SIDE = 1100;
const MIN_SIDE = 32;

type Rows = Pick<Region, 'top' | 'height'>;

/** Decodes the tiles of one image, and passes over those that are damaged or unlike the first. */
export class TileReader {
  /** The format of the first tile that could be read. */
  format: RasterFormat | undefined;
  /** Why each file that was passed over was. */
  readonly problems = new Map<string, string>();

  /** The size at which tiles are registered, and how many times smaller than their own that is. */
  get working(): Size & { factor: number } {
    const { width, height } = this.format!;
    const factor =
      2 ** Math.max(Math.ceil(Math.log2(Math.max(width, height) / MAX_WORKING_SIDE)), 0);
    return { width: Math.floor(width / factor), height: Math.floor(height / factor), factor };
  }

  /** Checks a stack's files, and gives the largest, which holds the most detail. */
  async sharpestOf(files: readonly (string | undefined)[]): Promise<string | undefined> {
    const sizes = new Map<string, number>();
    for (const file of files) {
      const size = await this.attempt(file, (path) => this.check(path));
      if (file && size) sizes.set(file, size);
    }
    return greatest(sizes.keys(), (file) => sizes.get(file));
  }

  shrunk(file: string | undefined): Promise<Raster | undefined> {
    return this.attempt(file, (path) => readShrunk(path, this.format!, this.working.factor));
  }

  rows(file: string | undefined, { top, height }: Rows): Promise<Raster | undefined> {
    return this.attempt(file, (path) => {
      const format = this.format!;
      return toRaster(
        openTile(path).extract({ left: 0, width: format.width, top, height }),
        format,
      );
    });
  }

  /** Gives some rows of a stack, all in focus; they are the same however the tile is cut up. */
  async rowsInFocus(
    files: readonly (string | undefined)[],
    rows: Rows,
  ): Promise<Raster | undefined> {
    const { width, height, colours } = this.format!;
    const cell = focusCellSide(width);
    const top = Math.max(Math.floor(rows.top / cell) - FOCUS_MARGIN_CELLS, 0) * cell;
    const bottom = Math.min(rows.top + rows.height + (FOCUS_MARGIN_CELLS + 1) * cell, height);
    const merged = await allInFocus(this.slices(files, { top, height: bottom - top }));
    const from = (rows.top - top) * width * colours;
    return merged && { ...merged, height: rows.height, data: merged.data.subarray(from) };
  }

  private async *slices(
    files: readonly (string | undefined)[],
    rows: Rows,
  ): AsyncGenerator<Raster> {
    for (const file of files) {
      const slice = await this.rows(file, rows);
      if (slice) yield slice;
    }
  }

  private async check(file: string): Promise<number> {
    const found = await stat(file);
    if (!found.isFile()) throw new Error('it is no file');
    const format = await formatOf(file);
    if (Math.min(format.width, format.height) < MIN_SIDE) {
      throw new Error(`it is under ${MIN_SIDE} pixels wide or high`);
    }
    const [own, first] = [describe(format), describe((this.format ??= format))];
    if (own !== first) throw new Error(`it is ${own}, but the first tile is ${first}`);
    return found.size;
  }

  private async attempt<T>(
    file: string | undefined,
    read: (file: string) => Promise<T>,
  ): Promise<T | undefined> {
    if (file === undefined || this.problems.has(file)) return undefined;
    try {
      return await read(file);
    } catch (error) {
      this.problems.set(file, `${basename(file)}: ${messageOf(error).split('\n')[0]}`);
      return undefined;
    }
  }
}

// A grey tile among coloured ones is converted, but one of another depth would have another scale.
function describe({ width, height, bitDepth }: RasterFormat): string {
  return `${width} x ${height} pixels of ${bitDepth} bits`;
}
