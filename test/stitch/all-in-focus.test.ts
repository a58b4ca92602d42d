// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { maxIndex, range, sum } from '../../src/core/d3';
import { loadSharp } from '../../src/imaging/codec';
import { edgesOf } from '../../src/imaging/grey-image';
import { brightnessOf, toRaster } from '../../src/results/stitch/raster';
import { TileReader } from '../../src/results/stitch/tile-reader';
import { findShared } from '../support/available';
import { drawSlide, inScratch, stitchHere } from './tiles';

const series = findShared('data/images/focus-series');

/** Gives the sharpness of each of 8 x 6 parts of a picture. */
async function sharpnessOf(file: string) {
  const raster = await toRaster(loadSharp()(file), { colours: 3, bitDepth: 8 });
  const { width, height, data } = edgesOf(brightnessOf(raster));
  const parts = new Float64Array(48);
  for (const [at, edge] of data.entries()) {
    const [column, row] = [(8 * (at % width)) / width, (6 * at) / width / height];
    parts[8 * Math.floor(row) + Math.floor(column)] += edge ** 2;
  }
  return [...parts];
}

async function merged(files: string[], folder: string) {
  const field = { name: 'stack', planned: { x: 0, y: 0 }, files: [files] };
  const { allInFocus } = await stitchHere([field], folder, {
    slices: files.length,
    lossless: true,
  });
  const slices = await Promise.all(files.map(sharpnessOf));
  const best = range(48).map((part) => Math.max(...slices.map((it) => it[part])));
  const shareOf = (parts: number[]) => sum(parts, (value, at) => value / best[at]) / 48;
  const winners = new Set(range(48).map((part) => maxIndex(slices, (it) => it[part])));
  const share = shareOf(await sharpnessOf(join(folder, allInFocus!)));
  return { share, bestSlice: Math.max(...slices.map(shareOf)), winners: winners.size };
}

test.skipIf(!series)(
  'a real stack is nearly as sharp everywhere as its best slice there',
  async () => {
    const files = range(10).map((z) => join(series!, `z${z}.jpg`));
    const { share, bestSlice, winners } = await inScratch((folder) => merged(files, folder));
    expect(winners).toBeGreaterThan(2);
    expect(share).toBeGreaterThan(Math.max(0.9, bestSlice + 0.1));
  },
);

test('a stack gives the same pixels however its rows are asked for', () =>
  inScratch(async (folder) => {
    const stack = {
      columns: 3,
      rows: 1,
      overlap: 1,
      error: 0,
      defocus: (at: number) => 40 * at - 50,
    };
    const { tiles } = await drawSlide(folder, { ...stack, optics: { width: 192, height: 144 } });
    const files = tiles.map(({ name }) => join(folder, name));
    const reader = new TileReader();
    expect(await reader.sharpestOf(files)).toBe(files[1]);
    const whole = await reader.rowsInFocus(files, { top: 0, height: 144 });
    const part = await reader.rowsInFocus(files, { top: 61, height: 30 });
    const row = 192 * 3;
    expect(
      Buffer.compare(
        part!.data.subarray(0, 30 * row) as Uint8Array,
        whole!.data.subarray(61 * row, 91 * row) as Uint8Array,
      ),
    ).toBe(0);
  }));
