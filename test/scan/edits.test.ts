// SPDX-License-Identifier: Apache-2.0
import { dirname } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Timetable } from '../../src/scan/plan/timetable';
import { grid } from '../../src/scan/strategies/grid';
import { at, failure } from '../support/board-rig';
import { type Lab, makeLab } from '../support/lab';
import { FLAT, slideLab } from './slides';

const SITES = [
  { x: 100, name: 'A' },
  { x: 2000, name: 'B' },
];
const LAPSE = { points: SITES, repeat: { count: 3, every: 60 } };
const LAST = { resume: 'last' };
const edit = (lab: Lab, keys: object) => lab.do('control', { command: 'edit-scan', ...keys });
const visits = ({ points }: any) =>
  points.map((it: any) => `${it.round}${it.name ?? ''}${it.position.x}`).join(' ');

async function begin(plan: object = LAPSE, ms = 30_000) {
  const lab = await makeLab();
  const scan = lab.scan(plan);
  await lab.clock.advance(ms);
  return { lab, ...scan };
}

test.each([true, false])('sites move, come and go from the next round (save: %s)', async (save) => {
  const { lab, result, points } = await begin({ ...LAPSE, save }, 1000);
  await edit(lab, { set: { C: [300, 0], B: { x: 900 } }, repeat: { count: 4 } });
  await lab.clock.advance(90_000);
  await edit(lab, { remove: ['A'] });
  await lab.clock.advance(60_000);
  await edit(lab, { set: { A: { x: 50 } } });
  const whole = await lab.run(result);
  expect(visits(whole)).toBe('0A100 0B2000 1A100 1B900 1C300 2B900 2C300 3B900 3C300 3A50');
  expect(whole.points.map((it: any) => it.site).join('')).toBe('0101212120');
  expect(whole).toMatchObject({ count: 10, total: 10, missed: [] });
  expect(points.map(({ scan }) => scan.index)).toEqual([...Array(10).keys()]);
});

test('an edit holds through a zero before and after it, and a power cut', async () => {
  const { lab } = await begin();
  await lab.do('move', { x: 400 });
  await lab.do('control', 'zero');
  await edit(lab, { set: { C: { x: 0 } }, remove: ['B'] });
  await lab.do('move', { x: 70 });
  await lab.do('control', 'zero');
  await lab.clock.advance(10_000);
  await lab.crash({ powerCut: true });
  const truths: number[] = [];
  const { result } = lab.scan({ ...LAST });
  lab.microscope.events.on('position', () => truths.push(Math.round(lab.board.mechanics.motor.x)));
  const whole = await lab.run(result);
  expect(visits(whole)).toBe('0A100 0B2000 1A100 1C400 2A100 2C400');
  expect(truths).toEqual([0, 100, 400, 0, 100, 400, 0]);
  expect(JSON.parse(lab.disk.text(`${whole.folder}/edits.json`)!)).toMatchObject({ version: 1 });
});

test('an edit between rounds leaves the stage alone, unless it ends the scan', async () => {
  const { lab, result } = await begin({ x: [10], repeat: { count: 9, every: 3600 } });
  await lab.do('move', { y: 500 });
  await edit(lab, { set: { 'site 0': lab.status.position } });
  await lab.clock.advance(10_000);
  expect(lab.board.count).toEqual(at(0, 500));
  await edit(lab, { repeat: { count: 1 } });
  expect(await lab.clock.run(result, 5000)).toMatchObject({ count: 1, total: 1, missed: [] });
});

test.each([
  [{}, 'INVALID_INPUT', 'changes nothing'],
  [{ set: { A: { z: 600 } } }, 'OUT_OF_LIMITS', 'site "A"'],
  [{ set: { C: { z: -450 } } }, 'OUT_OF_LIMITS', 'overshoot'],
  [{ set: { A: {} } }, 'INVALID_INPUT', 'no position'],
  [{ set: { A: [0.5, 0] } }, 'INVALID_INPUT', 'whole'],
  [{ set: { A: 'nowhere' } }, 'INVALID_INPUT', 'place'],
  [{ set: { ' ': [0, 0] } }, 'INVALID_INPUT', 'needs a name'],
  [{ set: { C: [0, 0] }, remove: ['b'] }, 'INVALID_INPUT', '"B"'],
  [{ set: { A: [0, 0] }, remove: ['A'] }, 'INVALID_INPUT', 'Keep one'],
  [{ remove: ['A', 'B'] }, 'INVALID_INPUT', 'no site'],
  [{ repeat: { count: 1 } }, 'INVALID_INPUT', '2 rounds have begun'],
  [{ repeat: { count: 2 }, remove: ['A'] }, 'INVALID_INPUT', 'no round left'],
  [{ repeat: { count: 600_000 } }, 'INVALID_INPUT', 'at most'],
  [{ id: 'other', remove: ['A'] }, 'INVALID_INPUT', 'no such job'],
])('the edit %j is refused, and changes nothing', async (keys, code, text) => {
  const { lab, result } = await begin(LAPSE, 90_000);
  await lab.set({ limits: { z: [-500, 500] }, backlash: { x: 0, y: 0, z: 100 } });
  await expect(edit(lab, keys)).rejects.toEqual(failure(code, text));
  expect(visits(await lab.run(result))).toBe('0A100 0B2000 1A100 1B2000 2A100 2B2000');
});

test('an edit that cannot be saved is not made', async () => {
  const { lab, result } = await begin();
  lab.disk.fullFor = /edits/;
  await expect(edit(lab, { remove: ['A'] })).rejects.toEqual(failure('STORAGE'));
  expect(await lab.run(result)).toMatchObject({ count: 6 });
});

test('an edit needs one time-lapse, or its id', async () => {
  const { lab, points, result } = await begin();
  const other = lab.scan(LAPSE);
  await lab.clock.advance(10_000);
  await expect(edit(lab, { remove: ['A'] })).rejects.toEqual(failure('INVALID_INPUT', 'Several'));
  await edit(lab, { id: points[0].scan.id, remove: ['A'] });
  expect([(await lab.run(result)).count, (await lab.run(other.result)).count]).toEqual([4, 6]);
  await expect(edit(lab, { remove: ['A'] })).rejects.toEqual(
    failure('INVALID_INPUT', 'No time-lapse'),
  );
});

test('a scan whose edits are lost is not resumed with other sites', async () => {
  const { lab, result } = await begin();
  await edit(lab, { set: { C: [5, 5] } });
  await lab.clock.advance(60_000);
  await lab.deploy();
  const { folder } = await result.catch((error) => error.result);
  for (const text of ['{"version": 1, "edits": [{}]}', undefined]) {
    lab.disk.put(`${folder}/edits.json`, text);
    await expect(lab.do('scan', LAST)).rejects.toEqual(failure('STORAGE', 'edits.json'));
  }
});

test('a moved site is focused afresh, and an added one has its folder and its pictures', async () => {
  const slide = await slideLab({ focus: { ...FLAT, offset: 300, tilt: { x: 0.1, y: 0 } } });
  const { lab } = slide;
  const plan = { points: [{ name: 'A' }], focus: 'site', focusRange: 700, measure: 'camera' };
  lab.scan({ ...plan, repeat: { count: 3, every: 100 } });
  await lab.clock.advance(50_000);
  await edit(lab, { set: { A: [9000, 0, 1150], '<B>': [0, 2000, 300] } });
  await lab.clock.advance(100_000);
  await slide.crash();
  const heights: number[] = [];
  lab.microscope.events.on('position', ({ x, z }) => x === 9000 && heights.push(z));
  const { points, folder } = await lab.do('scan', LAST);
  expect(points.filter((it: any) => Math.abs(slide.defocusAt(it.position)) < 15)).toHaveLength(5);
  expect(Math.max(...heights)).toBeLessThan(points[1].position.z + 400);
  expect(points.map((it: any) => dirname(it.tile))).toEqual(
    ['', '', '/site-1-B', '', '/site-1-B'].map((it) => `tiles${it}`),
  );
  const report = lab.disk.text(`${folder}/report.html`)!;
  const sizes = [...report.matchAll(/<image width="([\d.]+)" height="([\d.]+)"/g)];
  expect(sizes.map(([, width, height]) => (Number(width) / Number(height)).toFixed(2))).toEqual(
    Array(2).fill('1.33'),
  );
  expect(report).toContain('&lt;B&gt;');
});

test("a timetable's count is that of the points which its rounds give", async () => {
  const site = (index: number) => ({ index, at: at(index) });
  const change = fc.record({
    after: fc.nat(3),
    set: fc.uniqueArray(fc.nat(5)),
    remove: fc.uniqueArray(fc.nat(5)),
  });
  const holds = fc.property(
    fc.array(change),
    fc.array(fc.integer({ min: 1, max: 4 }), { maxLength: 3 }),
    (changes, intervals) => {
      const channels = [1, ...intervals].map((every) => ({ name: '', set: {}, every }));
      const layout: any = {
        sites: [site(0), site(1)],
        x: [0, 1],
        y: [0],
        z: [0],
        order: 'snake',
        channels,
      };
      const timetable = new Timetable(layout);
      let round = 1;
      for (const { after, set, remove } of changes) {
        round += after;
        timetable.add({ round, time: '', set: set.map(site), remove });
      }
      let count = 0;
      for (let number = 0; number < round + 5; number++) {
        expect(timetable.pointsBefore(number)).toBe(count);
        count += [...grid(timetable.layoutOf(number)).preview(undefined as never)].length;
      }
    },
  );
  fc.assert(holds, { seed: 3 });
});
