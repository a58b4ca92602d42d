// SPDX-License-Identifier: Apache-2.0
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { scoreOver } from '../../src/calibration/focus-metric';
import { decode } from '../../src/imaging/codec';
import { DEFAULT_GATES as gates, matchProblem } from '../../src/imaging/gates';
import { type GreyImage, greyOf } from '../../src/imaging/grey-image';
import { register } from '../../src/imaging/register';
import { findShared } from '../support/available';
import {
  asJpeg,
  blotches,
  draw,
  sample,
  seeded,
  throughCamera,
  viewOf,
  viewOfFile,
} from './pictures';

type View = ReturnType<typeof viewOf>;

function compare(from: View, to: View) {
  const found = register(from, to);
  return { ...found, problem: matchProblem(found, { frames: [from, to], gates }) };
}

const match = (a: GreyImage, b: GreyImage) =>
  compare(viewOf(throughCamera(a, 1)), viewOf(throughCamera(b, 2, 0.9)));
const doubt = (a: GreyImage, b: GreyImage) => match(a, b).problem;

test('a part that crawls by itself does not pull the shift of a living specimen', () => {
  const [still, crawling] = [-23.4, -25].map((left) => blotches(1, { left }));
  const mixed = draw(320, 240, (x, y) => (x < 200 ? still : crawling).data[y * 320 + x]);
  const missOf = (isAlive: boolean) =>
    Math.abs(register(viewOf(blotches(1)), viewOf(mixed), { isAlive }).dx - 23.4);
  expect(missOf(false)).toBeGreaterThan(0.4);
  expect(missOf(true)).toBeLessThan(0.1);
});

test('features that move right and down give a positive shift, to a fraction of a pixel', () => {
  const within = (most: number) => fc.double({ min: -most, max: most, noNaN: true });
  const property = fc.property(within(160), within(120), (dx, dy) => {
    const found = match(blotches(1), blotches(1, { left: -dx, top: -dy }));
    expect(found.problem).toBeUndefined();
    expect(Math.hypot(found.dx - dx, found.dy - dy)).toBeLessThan(0.3);
  });
  fc.assert(property, { seed: 1, numRuns: 12 });
});

test('a large frame is binned further, and its shift is still in its own pixels', () => {
  const size = { width: 1640, height: 1232 };
  const source = blotches(1, { width: 900, height: 700 });
  const from = (left: number) =>
    viewOf(draw(size.width, size.height, (x, y) => sample(source, (x + left) / 3, y / 3)));
  expect(from(0).grey.width).toBe(410);
  expect(register(from(301), from(0)).dx).toBeCloseTo(301, 0);
});

test('each gate refuses its kind of field', () => {
  const empty = draw(320, 240, () => 180);
  const grid = (left: number) =>
    draw(320, 240, (x, y) => ((x + left) % 40 < 8 || y % 40 < 8 ? 60 : 200));
  expect(compare(viewOf(empty), viewOf(empty)).problem).toMatch(/looks empty/);
  expect(doubt(blotches(1), blotches(2))).toMatch(/do not match/);
  expect(doubt(grid(0), grid(12))).toMatch(/several ways/);
});

test('a black frame gives finite figures and no shift', () => {
  const black = viewOf(draw(320, 240, () => 0));
  expect(black).toMatchObject({ detail: 0, sharpness: 0, crispness: 0 });
  expect(register(black, black)).toEqual({ dx: 0, dy: 0, score: 0, ratio: 1 });
});

test('frames of unequal size are refused', () => {
  expect(() => match(blotches(1), blotches(1, { width: 300 }))).toThrow(/changed size/);
});

const images = findShared('data/images');

describe.skipIf(!images)('real images', () => {
  const file = (name: string) => ({
    bytes: readFileSync(join(images!, name)),
    format: 'jpeg' as const,
  });

  test.each(['he-1101.jpg', 'ki67-2202.jpg', 'ki67-second-scanner-1445.jpg'])(
    'crops of %s register through noise, dust and JPEG, and unrelated ones do not',
    async (name) => {
      const slide = greyOf(await decode(file(name)));
      const random = seeded(5);
      const crop = (left: number, top: number) => {
        const grey = draw(416, 312, (x, y) => sample(slide, x + left, y + top));
        return viewOfFile(asJpeg(throughCamera(grey, left)).bytes);
      };
      const first = await crop(400, 200);
      for (let pair = 0; pair < 4; pair++) {
        const [dx, dy] = [(random() - 0.5) * 416, (random() - 0.5) * 312];
        const found = compare(first, await crop(400 - dx, 200 - dy));
        expect(found.problem).toBeUndefined();
        expect(Math.hypot(found.dx - dx, found.dy - dy)).toBeLessThan(0.3);
      }
      expect(compare(first, await crop(650, 700)).problem).toBeDefined();
    },
  );

  test('the focus metric has one peak along a through-focus series', async () => {
    const views = await Promise.all(
      Array.from({ length: 10 }, (_, z) => viewOfFile(file(`focus-series/z${z}.jpg`).bytes)),
    );
    const curve = views.map(scoreOver(views, 'fineEnergy'));
    const peak = curve.indexOf(Math.max(...curve));
    expect([3, 4]).toContain(peak);
    expect(curve.slice(1).map((value, z) => value > curve[z])).toEqual(
      curve.slice(1).map((_, z) => z < peak),
    );
  });
});
