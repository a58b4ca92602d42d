// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { StageError } from '../../src/core/errors';
import type { Point } from '../../src/scan/point';
import { focusAt } from '../../src/simulator/optics/truth';
import { driftLab, EVERY, perRound, roundsWith } from './drift-trials';

const CREEP = { drift: perRound(83.3, -41.7) };
const SITES = [
  { x: 0, y: 0, name: 'a' },
  { x: 4000, y: 500, name: 'b' },
];
const STILL = { x: 0, y: 0, z: 0 };
// The frames are less than half as wide as those for which 2 pixels are promised.
const MAX_MISS = 0.9;

const worst = (misses: number[]) => Math.max(...misses);

test('each picture is at its site, and its position shows the correction', async () => {
  const slide = await driftLab({}, CREEP);
  const { points, warnings } = await slide.scan(5, { points: SITES });
  expect(worst(slide.misses(points))).toBeLessThan(0.3);
  expect(Math.abs(points.at(-1).position.x - (4000 - 4 * 83.3))).toBeLessThan(5);
  expect(roundsWith(points, 'drift-key')).toEqual([0, 0]);
  expect(warnings).toEqual([]);
  const plain = await slide.scan(2, { drift: false });
  expect(worst(slide.misses(plain.points))).toBeGreaterThan(5);
});

test('a grid of stacks in two channels moves as one, and stays in focus', async () => {
  const slide = await driftLab({}, { drift: { ...CREEP.drift, z: 40 / EVERY } });
  const { points } = await slide.scan(3, {
    x: { count: 2, step: 2000 },
    z: [-150, 0],
    channels: [{ name: 'bright' }, { name: 'dark', set: { illumination: 0 } }],
    focus: 'site',
  });
  expect(points).toHaveLength(24);
  expect(worst(slide.misses(points))).toBeLessThan(0.4);
  const middles = points.filter((it: Point) => it.slice === 1).map(slide.sampleAt);
  const defocus = middles.map((at: any) => Math.abs(at.z - focusAt(slide.optics, at.x, at.y)));
  expect(worst(defocus)).toBeLessThan(15);
});

test('a followed area with a focus surface is taken where its sample has gone', async () => {
  const slide = await driftLab({ width: 128, height: 96 }, CREEP);
  const area = { x: { count: 3, step: 2000 }, y: { count: 2, step: 1500 }, order: 'follow' };
  const { points } = await slide.scan(2, { ...area, focus: 'surface' });
  expect(points).toHaveLength(12);
  expect(points[0].flags).toEqual(['focused', 'drift-key']);
  expect(worst(slide.misses(points))).toBeLessThan(0.3);
});

test('small corrections get through slack that the scan does not correct', async () => {
  const slide = await driftLab({}, { slack: 200, drift: perRound(25, -25) });
  const { points } = await slide.scan(5, { backlash: false, returnToStart: false });
  expect(worst(slide.misses(points))).toBeLessThan(0.3);
  expect(roundsWith(points, 'drift-unsure')).toEqual([]);
});

test('a culture that crawls and is replaced is held by key frames, through a power cut', async () => {
  const culture = { spacing: 300, lifeSeconds: 12 * EVERY, crawl: 500, stillShare: 0.8 };
  const slide = await driftLab({ specimen: { kind: 'culture', ...culture } }, CREEP);
  const { lab } = slide;
  slide.start(20);
  await lab.clock.advance(10.5 * EVERY * 1000);
  await lab.crash({ powerCut: true });
  slide.attach();
  const { points } = await lab.do('scan', { resume: 'last' });
  expect(points).toHaveLength(20);
  expect(worst(slide.misses(points))).toBeLessThan(MAX_MISS);
  expect(roundsWith(points, 'drift-key').length).toSatisfy((keys: number) => keys > 1 && keys < 9);
});

test('a moved site starts afresh and an added one is held, also after a restart', async () => {
  const slide = await driftLab({}, CREEP);
  const { lab } = slide;
  slide.start(5, { points: SITES.slice(0, 1) });
  await lab.clock.advance(1.5 * EVERY * 1000);
  const set = { a: { x: 300, y: 100, z: 0 }, b: { x: 4000, y: 0, z: 0 } };
  await lab.do('control', { command: 'edit-scan', set });
  await lab.clock.advance(2 * EVERY * 1000);
  await lab.crash();
  slide.attach();
  const edited = (await lab.do('scan', { resume: 'last' })).points.slice(2);
  expect(edited.slice(0, 2).map((it: Point) => it.position)).toEqual([set.a, set.b]);
  expect(roundsWith(edited, 'drift-key')).toEqual([2, 2]);
  expect(edited).toHaveLength(6);
  expect(worst(slide.misses(edited))).toBeLessThan(0.3);
});

test('a few cells are followed past much dust', async () => {
  const specimen = { kind: 'smear', spacing: 900 } as const;
  const slide = await driftLab({ specimen, dust: 30, width: 416, height: 312 }, CREEP);
  const { points } = await slide.scan(3);
  expect(worst(slide.misses(points))).toBeLessThan(MAX_MISS);
});

test.each([
  ['dusty glass', { specimen: { kind: 'empty' }, dust: 12 }, [0, 1, 2]],
  ['a ruled grid', { specimen: { kind: 'grid', pitch: 300 } }, [1, 2]],
] as const)('on %s it holds still, and says so', async (_name, optics, unsure) => {
  const slide = await driftLab(optics, CREEP);
  const { points, warnings } = await slide.scan(3);
  expect(points.map((it: Point) => it.position)).toEqual([STILL, STILL, STILL]);
  expect(roundsWith(points, 'drift-unsure')).toEqual(unsure);
  expect(warnings.join()).toContain('held still');
});

test('it catches up after rounds in the dark and without a camera', async () => {
  const slide = await driftLab({}, CREEP);
  const { lab, camera } = slide;
  const running = slide.start(6);
  await lab.clock.advance(1.5 * EVERY * 1000);
  await lab.set({ illumination: 0 });
  await lab.clock.advance(EVERY * 1000);
  await lab.set({ illumination: 0.32 });
  const frame = camera.frame.bind(camera);
  camera.frame = () => Promise.reject(new StageError('CAMERA', 'It is unplugged.'));
  await lab.clock.advance(EVERY * 1000);
  camera.frame = frame;
  const { points } = await lab.run(running.result);
  expect(points[2].flags).toEqual(['dark', 'drift-unsure']);
  expect(points[3].error).toContain('unplugged');
  expect([points[2].position, points[3].position]).toEqual([
    points[1].position,
    points[1].position,
  ]);
  expect(worst(slide.misses([points[0], points[4], points[5]]))).toBeLessThan(0.3);
});

test('a sample that changes all at once is followed afresh after three rounds', async () => {
  const slide = await driftLab({}, CREEP);
  const { points } = await slide.scan(7, {}, ({ scan }) => {
    if (scan.index === 0) slide.camera.optics.seed = 2;
  });
  expect(roundsWith(points, 'drift-unsure')).toEqual([1, 2, 3]);
  expect(roundsWith(points, 'drift-key')).toEqual([0, 4]);
  expect(worst(slide.misses(points.slice(3)))).toBeLessThan(0.3);
});

test('a mapping that points the wrong way does not carry the site off', async () => {
  const slide = await driftLab({}, CREEP);
  const { matrix, resolution } = slide.lab.microscope.settings.values.cameraMapping!;
  const turned = matrix.map((row) => row.map((steps) => -steps));
  await slide.lab.set({ cameraMapping: { matrix: turned, resolution } });
  const { points } = await slide.scan(3);
  expect(points.map((it: Point) => it.position)).toEqual([STILL, STILL, STILL]);
  expect(roundsWith(points, 'drift-unsure')).toEqual([1, 2]);
});

test('it follows only as far as the limits let the whole grid go', async () => {
  const slide = await driftLab({}, { drift: perRound(-83.3, 0) });
  await slide.lab.set({ limits: { x: [-1000, 1100] } });
  const { points, status, warnings } = await slide.scan(3, { x: { count: 2, step: 1000 } });
  expect(status).toBe('completed');
  expect(points.slice(4).map((it: Point) => it.position.x)).toEqual([100, 1100]);
  expect(roundsWith(points, 'drift-limit')).toEqual([2]);
  expect(warnings.join()).toContain('drifted farther');
});

test('it follows for two fields of view, and no farther', async () => {
  const slide = await driftLab({ width: 128, height: 96 }, { drift: perRound(-470, 0) });
  const { points } = await slide.scan(17);
  expect(points.at(-1).position.x / 1.02 / 3300).toBeCloseTo(2, 1);
  expect(roundsWith(points, 'drift-limit')).toEqual([15, 16]);
});

test('without a mapping or saved pictures it is refused, and nothing moves', async () => {
  const { lab, scan } = await driftLab();
  await expect(scan(2, { save: false })).rejects.toMatchObject({ code: 'INVALID_INPUT' });
  await lab.set({ cameraMapping: null });
  await expect(scan(2)).rejects.toMatchObject({ code: 'NOT_CALIBRATED' });
  expect(lab.moves).toEqual([]);
});
