// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { MAX_SPOTS, MapGrid } from '../../src/scan/sinks/map/map-grid';
import { makeLab } from '../support/lab';

test('a map has each spot of a small scan, and tells what is new', async () => {
  const lab = await makeLab();
  const plan = { x: { count: 3, step: 100 }, y: [0, 50], z: [0, 10], measure: 'light' };
  const { points } = await lab.do('scan', plan);
  const map = lab.microscope.scanMaps.latest!;

  expect(await map.outline()).toMatchObject({ pitch: { x: 100, y: 50 }, isCoarse: false });
  expect((await map.outline()).spots).toHaveLength(6);
  expect(map.cellsAfter(0)).toHaveLength(6);
  expect(map.cellsAfter(11)).toEqual([{ x: 0, y: 50, value: points[11].value }]);
  expect(map.cellsAfter(12)).toEqual([]);
});

test('a resumed scan is sketched with the points that it had', async () => {
  const lab = await makeLab();
  const stopAtThird = ({ scan }: any) => scan.index === 2 && lab.start('control', 'stop');
  const { result } = lab.scan({ x: { count: 8, step: 500 } }, stopAtThird);
  const { id } = (await lab.run(result).catch((error) => error)).result;
  await lab.deploy();
  await lab.do('scan', { resume: id });

  expect(lab.microscope.scanMaps.latest?.cellsAfter(0)).toHaveLength(8);
});

test.each([
  [1000, 1000, MAX_SPOTS],
  [5000, 3, 64 * 3],
  [10_000, 1, 64],
])('a grid of %i by %i has %i spots, and every point falls on one', async (nx, ny, expected) => {
  const line = (count: number) => ({ count, first: 0, step: 7 });
  const sites = [{ index: 0, at: { x: -20, y: 5, z: 0 } }];
  const layout: any = { sites, x: line(nx), y: line(ny) };
  const mapGrid = new MapGrid(layout);
  const { spots } = await mapGrid.outline();

  expect(spots).toHaveLength(expected);
  expect(spots).toContainEqual(mapGrid.spotOf({ x: -20 + 7 * 333, y: 5 })[1]);
});
