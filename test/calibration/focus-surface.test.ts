// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { fitFocusSurface } from '../../src/calibration/focus-surface';

const arc = (x: number, y: number) => ({
  x,
  y,
  z: Math.round(700 + 0.003 * y - 1.6e-6 * ((x - 41_000) ** 2 + y ** 2)),
});

test('a few points give the tilt, the arc and its top', () => {
  const surface = fitFocusSurface([
    arc(30_000, 0),
    arc(50_000, 0),
    arc(30_000, 20_000),
    arc(50_000, 20_000),
    arc(40_000, 10_000),
  ]);
  expect(Math.abs(surface.zAt({ x: 35_000, y: 24_000 }) - arc(35_000, 24_000).z)).toBeLessThan(2);
  expect(Math.abs(surface.top('x')!.at - 41_000)).toBeLessThan(50);
});

test('one point gives a level surface, and one row no slope across it', () => {
  expect(fitFocusSurface([{ x: 5, y: 5, z: 40 }]).zAt({ x: 9000, y: -9000 })).toBeCloseTo(40);
  const row = fitFocusSurface([0, 3000, 6000].map((x) => ({ x, y: 0, z: x / 100 })));
  expect(row.zAt({ x: 9000, y: 3000 })).toBeCloseTo(90, 0);
});

test('a curvature that is lost in the scatter has no top', () => {
  const rough = [0, 30, -25, 10, 35, -20].map((z, i) => ({ x: 2000 * i, y: 0, z }));
  expect(fitFocusSurface(rough).top('x')).toBeUndefined();
});

test('without a point, no height is sure', () => {
  expect(fitFocusSurface([]).errorAt({ x: 0, y: 0 })).toBeNaN();
});
