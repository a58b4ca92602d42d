// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { FocusMap } from '../../src/scan/strategies/focus/focus-map';
import { failure } from '../calibration/small-microscope';
import { FLAT, judgeFollowing, slideLab } from './slides';

const TILTED = { offset: 60, tilt: { x: 0.01, y: -0.006 }, curvature: 2e-6, apex: { x: 0, y: 0 } };
const RAGGED = { kind: 'patch', centre: { x: 300, y: 200 }, radius: 2600 } as const;
const SMALLEST = { width: 128, height: 96 };
const FOLLOW = { order: 'follow', maxDistance: 12_000, overlap: 0.1 };
const LIT = [{ name: 'bright', set: { illumination: 0.32 } }];

const flagged = (points: any[], flag: string) => points.filter((it) => it.flags?.includes(flag));

test('surface keeps a tilted, curved slide in focus from a few of its tiles', async () => {
  const slide = await slideLab({ ...SMALLEST, focus: TILTED });
  const { points } = await slide.scan({
    x: { count: 6 },
    y: { count: 5 },
    overlap: 0.2,
    focus: 'surface',
  });
  expect(slide.misses()).toHaveLength(30);
  expect(Math.max(...slide.misses())).toBeLessThan(15);
  expect(flagged(points, 'focused').length).toSatisfy((count: number) => count > 2 && count < 18);
});

test('surface notices a slide that has been knocked, and focuses again', async () => {
  const slide = await slideLab({ ...SMALLEST, focus: { ...FLAT } });
  const plan = {
    measure: 'camera',
    x: { count: 5 },
    y: { count: 2 },
    overlap: 0.3,
    focus: 'surface',
  };
  const calm = await slide.scan(plan);
  const skipped = calm.points.find((it: any) => !it.flags).index;
  const running = slide.lab.scan(plan, ({ scan }) => {
    if (scan.index === skipped - 1) slide.optics.focus.offset = 250;
  });
  const { points } = await slide.lab.run(running.result);
  expect(points[skipped].flags).toEqual(['focused']);
  expect(Math.abs(points.at(-1).position.z - calm.points.at(-1).position.z - 250)).toBeLessThan(15);
});

test.each([
  { x: { count: 5 }, y: { count: 5 }, order: 'snake' },
  { x: { count: 5 }, y: { count: 5 }, order: 'follow' },
])('a tile that fails its review is taken again, in the order $order', async (grid) => {
  const slide = await slideLab({ ...SMALLEST, focus: { ...FLAT } });
  const plan = { measure: 'camera', ...grid, overlap: 0.3, centred: true, focus: 'surface' };
  const running = slide.lab.scan(plan, ({ scan }) => {
    if (scan.index === 17) slide.optics.focus.offset = 250;
  });
  const { points } = await slide.lab.run(running.result);
  expect(slide.misses().length).toBeGreaterThan(25);
  expect(new Set(points.map((it: any) => `${it.column} ${it.row}`)).size).toBe(25);
  expect(points.map((it: any) => it.index)).toEqual([...Array(25).keys()]);
});

test('tile centres each stack on its own focus, and site focuses once', async () => {
  const slide = await slideLab({ ...SMALLEST, focus: TILTED });
  await slide.scan({ x: [0, 6000], z: [-50, 0, 50], focus: 'tile' });
  expect(slide.misses()).toEqual([50, 0, 50, 50, 0, 50].map((it) => expect.closeTo(it, -1.3)));
  const { points } = await slide.scan({ x: [0, 6000], focus: 'site' });
  expect(points.map((it: any) => it.flags)).toEqual([['focused'], undefined]);
  expect(points[1].position.z).toBe(points[0].position.z);
});

test('an empty tile is flagged, puts z back, and stays out of the fit', async () => {
  const slide = await slideLab({ ...SMALLEST, focus: TILTED, specimen: RAGGED });
  const { points, failed } = await slide.scan({ x: [9000, 0, -9000, 400], focus: 'tile' });
  expect(points.map((it: any) => it.flags)).toEqual([
    ['empty'],
    ['focused'],
    ['empty'],
    ['focused'],
  ]);
  expect([failed, points[0].position.z, points[2].position.z]).toEqual([
    0,
    0,
    points[1].position.z,
  ]);
  expect(slide.misses()[3]).toBeLessThan(15);
});

test('a stalled z axis is flagged, within a bounded travel', async () => {
  const slide = await slideLab({ ...SMALLEST, focus: FLAT }, { slack: { x: 0, y: 0, z: 9000 } });
  const heights: number[] = [];
  slide.lab.microscope.events.on('position', (position: any) => heights.push(position.z));
  await slide.lab.do('move', { z: -3000 });
  heights.length = 0;
  const { points } = await slide.scan({ x: [0, 900], focus: 'tile' });
  expect(points).toMatchObject(
    [0, 1].map(() => ({ flags: ['unfocused'], position: { z: -3000 } })),
  );
  expect(Math.max(...heights.map((z) => Math.abs(z + 3000)))).toSatisfy(
    (it: number) => it >= 500 && it <= 1300,
  );
  expect(slide.lab.warnings).toEqual([
    expect.stringMatching(/no focus was found.*hardly changes/),
    expect.stringMatching(/Some tiles .* could not be focused/),
    expect.stringMatching(/No tile could be focused/),
  ]);
});

test('sweeps and stacks keep to the z limits, though the focus lies beyond', async () => {
  const slide = await slideLab({ ...SMALLEST, focus: { ...FLAT, offset: 300 } });
  await slide.lab.set({ limits: { z: [-700, 200] } });
  const heights: number[] = [];
  slide.lab.microscope.events.on('position', (position: any) => heights.push(position.z));
  const { points } = await slide.scan({ z: [0, 80], focus: 'site' });
  expect(flagged(points, 'unfocused')).toHaveLength(2);
  expect([Math.min(...heights), Math.max(...heights)]).toEqual([-700, 120]);
});

test('a time-lapse follows the drift in the dark between rounds, as far as it may', async () => {
  const slide = await slideLab({ ...SMALLEST, focus: FLAT }, { drift: { z: -0.4 } });
  const { lab, exposures } = slide;
  await lab.set({ illumination: 0 });
  const plan = {
    channels: LIT,
    focus: 'site',
    focusReach: 1400,
    repeat: { count: 5, every: 1000 },
  };
  const running = lab.scan({ measure: 'camera', ...plan });
  await lab.clock.advance(500_000);
  expect(lab.board.lampLevel).toBe(0);
  const { points, folder } = await lab.run(running.result);
  expect(points.map((it: any) => it.flags[0])).toEqual([...Array(4).fill('focused'), 'unfocused']);
  expect(points[4].position.z).toBe(points[3].position.z);
  expect(slide.misses()).toHaveLength(5);
  expect(Math.max(...slide.misses().slice(0, 4))).toBeLessThan(15);
  expect(exposures.slice(1).every(({ lamp }) => lamp > 0.25)).toBe(true);
  expect(lab.disk.text(`${folder}/report.html`)).toContain('Focus over time');
});

test.each(['stop', 'cancel'])('%s in a sweep puts the lamp back', async (command) => {
  const { lab, exposures } = await slideLab(SMALLEST);
  await lab.set({ illumination: 0 });
  const running = lab.scan({ measure: 'camera', x: [500, 1500], channels: LIT, focus: 'tile' });
  while (exposures.length < 3) await lab.clock.advance(100);
  const moves = lab.moves.length;
  await lab.do('control', { command });
  await expect(lab.run(running.result)).rejects.toMatchObject({ code: 'STOPPED' });
  expect(lab.board.lampLevel).toBe(0);
  if (command === 'stop') expect(lab.moves).toHaveLength(moves);
  else expect(lab.status.position).toEqual({ x: 0, y: 0, z: 0 });
});

test('a fit carries its shape into the next round, but must prove itself again', () => {
  const map = new FocusMap();
  const spot = (column: number, row: number, round = 0) => ({
    x: column * 2000,
    y: row * 2000,
    column,
    row,
    round,
  });
  for (const [column, row] of [
    [0, 0],
    [3, 0],
    [0, 3],
    [3, 3],
    [2, 1],
    [1, 1],
  ] as const) {
    map.add(spot(column, row), 20 * column - 10 * row);
  }
  const spots = [spot(0, 1), spot(1, 2), spot(0, 1, 1)];
  // The second is in a row where nothing was measured.
  expect(spots.map((it) => map.isTrustedAt(it))).toEqual([true, false, false]);
  map.add(spot(0, 0, 1), 100);
  expect(map.predict(spot(3, 2, 1))).toBeCloseTo(140, 0);
});

test('follow takes all of a ragged specimen, and nothing far from it', async () => {
  const slide = await slideLab({ focus: FLAT, specimen: RAGGED, dust: 10 });
  const result = await slide.scan(FOLLOW);
  expect(judgeFollowing(slide, result)).toMatchObject({ missed: 0, stray: 0, twice: 0 });
  expect(judgeFollowing(slide, result).holding).toBeGreaterThan(4);
  expect(result).toMatchObject({ status: 'completed', total: result.count, warnings: [] });
  expect(result.points[0].position).toEqual({ x: 0, y: 0, z: 0 });
});

test('follow stops at its distance and at lopsided limits, and says so', async () => {
  const { lab, scan } = await slideLab({ ...SMALLEST, focus: FLAT });
  await lab.set({ limits: { x: [-3200, 3000], y: [-400, 9000] } });
  const { points, warnings } = await scan({
    ...FOLLOW,
    maxDistance: 4600,
    x: { step: 3000 },
    y: { step: 2000 },
    overlap: undefined,
  });
  const places = points.map(({ position: { x, y } }: any) => `${x} ${y}`);
  expect(places.sort()).toEqual(['0 0', '0 2000', '0 4000', '3000 0', '3000 2000']);
  expect(warnings.join()).toMatch(/limits.*edge of the area|edge of the area.*limits/);
});

test('the sample threshold is learnt from an empty field, and never from sample', async () => {
  const { lab, scan } = await slideLab({ focus: FLAT, specimen: RAGGED });
  const learn = () => lab.do('capture', { learnEmpty: true });
  await expect(learn()).rejects.toMatchObject(failure('INVALID_INPUT', /not look empty/));
  await lab.set({ sampleThreshold: 0 });
  await lab.do('move', { x: 9000 });
  const isEmpty = async () => flagged((await scan({ z: [0] })).points, 'empty').length === 1;
  expect(await isEmpty()).toBe(false);
  const { sampleThreshold } = await learn();
  expect((await lab.get()).sampleThreshold).toBe(sampleThreshold);
  expect(await isEmpty()).toBe(true);
  await lab.do('move', { x: -9000 });
  expect(await isEmpty()).toBe(false);
});

test('follow with no room to grow does not say that there was no sample', async () => {
  const slide = await slideLab({ focus: FLAT });
  const { count, warnings } = await slide.scan({ ...FOLLOW, maxDistance: 100 });
  expect([count, warnings]).toEqual([1, [expect.stringContaining('reaches the edge')]]);
});

test('follow says when its first tile is empty', async () => {
  const slide = await slideLab({ focus: FLAT });
  await slide.lab.set({ sampleThreshold: 1 });
  const { count, warnings } = await slide.scan(FOLLOW);
  expect([count, warnings]).toEqual([1, [expect.stringContaining('no sample to follow')]]);
});

test('through crashes, follow saves each point once, and keeps its surface', async () => {
  const optics = { ...SMALLEST, focus: TILTED, specimen: { ...RAGGED, radius: 1500 } };
  const slide = await slideLab(optics);
  const { lab } = slide;
  const plan = { measure: 'camera', ...FOLLOW, focus: 'surface', z: [0, 40] };
  let running = lab.scan(plan);
  for (const count of [3, 12]) {
    while (running.points.length < count) await lab.clock.advance(20);
    // At rest, since a crash in a move loses the position.
    await lab.do('control', { command: 'pause' });
    await lab.clock.advance(30_000);
    await slide.crash({ powerCut: count > 3 });
    running = lab.scan({ resume: 'last' });
  }
  const result = await lab.run(running.result);
  const { points, folder } = result;
  expect(points.map((it: any) => it.index)).toEqual(points.map((_: any, at: number) => at));
  const lower = points.filter((it: any) => it.slice === 0);
  expect(lower.length).toBeGreaterThan(7);
  const upper = points.filter((it: any) => it.slice === 1);
  expect(upper.map((it: any) => it.position.z - 40)).toEqual(lower.map((it: any) => it.position.z));
  expect(judgeFollowing(slide, { folder, points: lower })).toMatchObject({
    missed: 0,
    stray: 0,
    twice: 0,
  });
  const files = lab.disk.paths().filter((path) => path.endsWith('.png'));
  expect(files.sort()).toEqual(points.map((it: any) => `${folder}/${it.tile}`).sort());
  // Empty tiles have nothing to focus on, so their heights come from the saved fit alone.
  const { position } = flagged(lower, 'empty').findLast((it) => it.position.x > 5000);
  const unfitted = Math.abs(slide.defocusAt({ ...position, z: 0 }));
  expect(Math.abs(slide.defocusAt(position))).toBeLessThan(unfitted / 2);
});

test('a kill between a tile and its line in the table leaves one file, not two', async () => {
  const slide = await slideLab({ ...SMALLEST, focus: TILTED });
  const { lab } = slide;
  const tiles = () => lab.disk.paths().filter((path) => path.endsWith('.png'));
  lab.disk.syncMs = 50;
  const running = lab.scan({
    measure: 'camera',
    focus: 'site',
    repeat: { count: 3, every: 600 },
    returnToStart: false,
  });
  while (running.points.length < 1) await lab.clock.advance(50);
  await lab.clock.advance(580_000);
  while (tiles().length < 2) await lab.clock.advance(20);
  await slide.crash();
  const { points, folder } = await lab.do('scan', { resume: 'last' });
  expect(points.map((it: any) => it.round)).toEqual([0, 1, 2]);
  expect(tiles()).toEqual(points.map((it: any) => `${folder}/${it.tile}`));
});
