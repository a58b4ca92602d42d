// SPDX-License-Identifier: Apache-2.0
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { range } from '../../src/core/d3';
import { FIJI_FILE } from '../../src/results/fiji';
import { solveCorners } from '../../src/results/stitch/place/solve-corners';
import { findShared } from '../support/available';
import {
  cornersIn,
  drawSlide,
  inScratch,
  missesOf,
  type SlideOptions,
  stitchHere,
  unevennessOf,
} from './tiles';

const real = findShared('data/tiles');
const SMALL = { width: 256, height: 192 };
const PATCH = { kind: 'patch', centre: { x: 300, y: 200 }, radius: 2600 } as const;

function stitched(options: SlideOptions) {
  return inScratch(async (folder) => {
    const slide = await drawSlide(folder, {
      columns: 3,
      rows: 3,
      ...options,
      optics: { ...SMALL, ...options.optics },
    });
    const image = await stitchHere(folder, join(folder, 'out'));
    const hasGlass =
      options.optics?.specimen === PATCH || options.optics?.specimen?.kind === 'empty';
    return {
      ...slide,
      ...image,
      tiles: slide.tiles,
      uneven: hasGlass && (await unevennessOf(slide, image)),
    };
  });
}

const asPlanned = (tiles: any[]) => tiles.map(({ name, planned }) => ({ name, corner: planned }));

test.each([
  ['tissue with 10% overlap', { overlap: 0.1 }],
  ['a smear', { optics: { specimen: { kind: 'smear', spacing: 400 } } }],
  ['cells in a dark field', { optics: { specimen: { kind: 'fluorescent', spacing: 700 } } }],
  ['tiles that are a tenth off their plan', { error: 0.05, overlap: 0.3 }],
] as const)('%s is placed to a fraction of a pixel', async (_, options) => {
  const { corners, tiles, unmatched } = await stitched(options);
  expect(unmatched).toBe(0);
  expect(missesOf(corners, tiles).worst).toBeLessThan(0.25);
});

test('bare glass around a section is even, though the lamp flickered', async () => {
  const { corners, tiles, uneven } = await stitched({
    columns: 4,
    rows: 4,
    flicker: 0.1,
    optics: { specimen: PATCH },
  });
  expect(
    missesOf(
      corners,
      tiles.filter(({ share }) => share > 0.1),
    ).worst,
  ).toBeLessThan(0.25);
  expect(uneven).toBeLessThan(0.05);
});

test.each([
  ['dusty glass', { specimen: { kind: 'empty' }, dust: 20 }],
  ['a ruled grid', { specimen: { kind: 'grid', pitch: 200 } }],
] as const)('%s stays where the stage put it', async (_, optics) => {
  const { corners, tiles, unmatched, uneven } = await stitched({ optics });
  expect(unmatched).toBe(9);
  expect(missesOf(corners, asPlanned(tiles)).worst).toBeLessThan(0.02);
  expect(Number(uneven)).toBeLessThan(0.05);
});

test('a blurred tile and a black one pull no neighbour', async () => {
  const { corners, tiles, unmatched } = await stitched({
    defocus: (index) => (index === 4 ? 500 : 0),
    change: ({ data }, index) => index === 0 && data.fill(0),
  });
  expect(unmatched).toBe(2);
  expect(
    missesOf(
      corners,
      tiles.filter((_, at) => at !== 0 && at !== 4),
    ).worst,
  ).toBeLessThan(0.25);
  expect(missesOf(corners, asPlanned([tiles[0], tiles[4]])).worst).toBeLessThan(0.02);
});

test('empty tiles follow a mapping that the others show to be wrong', async () => {
  const warp = ({ x, y }: any) => ({ x: 1.03 * x + 0.02 * y, y: 1.03 * y - 0.02 * x });
  const { corners, tiles, unmatched } = await stitched({
    columns: 5,
    error: 0,
    warp,
    optics: { specimen: PATCH },
  });
  expect(unmatched).toBeGreaterThan(2);
  expect(missesOf(corners, tiles).worst).toBeLessThan(1);
});

test('a false match is dropped, and the true ones around it stand', () => {
  const planned = range(9).map((at) => ({ x: 100 * (at % 3), y: 100 * Math.floor(at / 3) }));
  const links = planned.flatMap((a, from) =>
    planned
      .map((b, to) => ({
        from,
        to,
        offset: { x: b.x - a.x, y: b.y - a.y },
        error: 0.05,
        isSparse: false,
      }))
      .filter(({ to, offset }) => to > from && Math.hypot(offset.x, offset.y) < 150),
  );
  links[0].offset.x += 12;
  const { corners, residual } = solveCorners(planned, links, { width: 130, height: 130 });
  expect(corners).toEqual(
    planned.map(({ x, y }) => ({ x: expect.closeTo(x), y: expect.closeTo(y) })),
  );
  expect(residual).toBeCloseTo(0);
});

test.skipIf(!real)('real tiles are within a pixel of where Fiji put them', async () => {
  const { corners } = await inScratch((out) => stitchHere(join(real!, 'confocal-3x4'), out));
  const first = corners.get('A001.jpg')!;
  const misses = [...cornersIn(join(real!, 'confocal-3x4.fiji-registered.txt'))].map(
    ([name, { x, y }]) =>
      Math.hypot(corners.get(name)!.x - first.x - x, corners.get(name)!.y - first.y - y),
  );
  expect(misses).toHaveLength(12);
  expect(Math.max(...misses)).toBeLessThan(1);
});

test.skipIf(!real)('real tiles of unequal brightness are found from a rough plan', async () => {
  const tiles = range(6).map((at) => {
    const [column, row] = [at % 2, at >> 1];
    const corner = { x: 380 * column - 5 * row, y: 3 * column + 396 * row };
    return { name: `c${column}r${row}.jpg`, corner, line: `; ; (${410 * column}, ${370 * row})` };
  });
  const { corners } = await inScratch((folder) => {
    cpSync(join(real!, 'sem-2x3'), folder, { recursive: true });
    writeFileSync(join(folder, FIJI_FILE), tiles.map(({ name, line }) => name + line).join('\n'));
    return stitchHere(folder, join(folder, 'out'));
  });
  expect(missesOf(corners, tiles).worst).toBeLessThan(1);
});
