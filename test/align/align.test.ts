// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { AXES, ORIGIN } from '../../src/core/position';
import type { Job } from '../../src/jobs/job';
import { makeLab } from '../support/lab';
import { beamLab, ON_BEAM, PEAK, REQUEST } from './beam';

const SMALL = { axes: ['x', 'y'], range: 200 };

test.each([1, 2, 3, 4])('seed %i couples 0.98 within 60 readings', async (seed) => {
  const { lab, align, coupling } = await beamLab({ seed, slack: 50 * seed });
  if (seed % 2 === 0) await lab.set({ backlash: 50 * seed + 20 });
  const { position, value, readings, warnings } = await align();
  expect(coupling()).toBeGreaterThan(0.98);
  expect(readings).toBeLessThanOrEqual(60);
  expect(value / PEAK).toBeCloseTo(1, 1);
  expect([position, warnings]).toEqual([lab.status.position, []]);
});

test('it takes up the slack of a stage that has never moved', async () => {
  const { lab, align, coupling } = await beamLab({ centre: { x: 30, y: 40, z: 0 } });
  await lab.set({ backlash: -100 });
  await align({ axes: ['x', 'y'] });
  expect(coupling()).toBeGreaterThan(0.98);
});

test('it finds a first signal far from its start, and moves only its own axes', async () => {
  const { align, coupling, reached } = await beamLab({ centre: { x: -150, y: 200, z: 0 } });
  await align({ axes: ['x', 'y'], range: { x: 600, y: 500 } });
  expect(coupling()).toBeGreaterThan(0.98);
  expect(reached.z).toEqual([0, 0]);
});

test('it follows a slanting beam along its length', async () => {
  const { align, coupling } = await beamLab({ centre: { x: 90, y: 0, z: 300 }, slant: 0.3 });
  await align({ range: { x: 800, y: 600, z: 2000 }, step: { x: 45, y: 45, z: 450 } });
  expect(coupling()).toBeGreaterThan(0.97);
});

test.each([10, 130])('a step of %i still does for a waist of 45', async (step) => {
  const { align, coupling } = await beamLab({ centre: { x: 30, y: -35, z: 0 } });
  await align({ axes: ['x', 'y'], step });
  expect(coupling()).toBeGreaterThan(0.98);
});

test('it takes the middle of a saturated top, and says so', async () => {
  const { beam, align, coupling } = await beamLab();
  beam.power = 60;
  const { warnings } = await align();
  expect(coupling()).toBeGreaterThan(0.98);
  expect(warnings).toEqual([expect.stringContaining('saturated')]);
});

test('it stays within its range and the limits, and warns of a peak beyond them', async () => {
  const { lab, align, reached } = await beamLab({ centre: { x: 60, y: 0, z: 0 }, slack: 20 });
  await lab.set({ limits: { x: [-50, 30] } });
  const { position, warnings } = await align({ range: 200 });
  expect(position.x).toBe(30);
  expect(reached.x).toEqual([-50, 30]);
  for (const axis of AXES) expect(Math.max(...reached[axis].map(Math.abs))).toBeLessThan(101);
  expect(warnings).toEqual([expect.stringContaining('Along x')]);
});

test('in the dark it fails, and leaves a beam that was found by hand where it was', async () => {
  const { lab, beam, align, coupling } = await beamLab({ noise: { ofPeak: 0.002 } });
  await lab.do('move', { x: -500, y: 500 });
  Object.assign(beam, { centre: lab.board.mechanics.sample, power: 0 });
  await expect(align({ ...SMALL, range: 400 })).rejects.toMatchObject({ code: 'NO_SIGNAL' });
  expect([lab.status.position, coupling()]).toEqual([{ x: -500, y: 500, z: 0 }, 1]);
});

test('a light that goes out in the climb is NO_SIGNAL, back at the start', async () => {
  const { lab, beam } = await beamLab();
  let count = 0;
  const onReading = () => (beam.power = ++count < 8 ? 1 : 0);
  const result = lab.do('align', REQUEST, { onReading } as object);
  await expect(result).rejects.toThrow(/signal fell/);
  expect(lab.status.position).toEqual(ORIGIN);
});

test.each([
  ['cancel', 'cancelled', true],
  ['stop', 'stopped', false],
])('a %s ends it as it does a scan', async (command, status, goesBack) => {
  const { lab } = await beamLab();
  const result = lab.start('align', REQUEST);
  await lab.clock.advance(3000);
  await lab.do('control', command);
  await expect(lab.run(result)).rejects.toMatchObject({ code: 'STOPPED' });
  expect(AXES.every((axis) => lab.status.position?.[axis] === 0)).toBe(goesBack);
  const [folder] = await lab.run(lab.microscope.scans.list());
  expect(await lab.run(folder!.readRecord())).toMatchObject({ status });
});

test('hold keeps the peak under drift, in one log with one chart, which is no scan', async () => {
  const { lab, hold, coupling } = await beamLab({ drift: { x: 0.04, y: -0.03, z: 0.02 } });
  const { held, result } = hold(60);
  await lab.clock.advance(3600_000);
  while (lab.status.state === 'busy') await lab.clock.advance(100);
  expect(coupling()).toBeGreaterThan(0.95);
  expect(held.count).toBeGreaterThan(40);
  await lab.do('control', 'cancel');
  await expect(lab.run(result)).rejects.toMatchObject({ code: 'STOPPED' });

  const { folder, readings, position } = held.last;
  expect(lab.status.position).toEqual(position);
  expect(await lab.run(lab.microscope.scans.list())).toHaveLength(1);
  expect(lab.disk.text(`${folder}/points.csv`)!.trim().split('\n')).toHaveLength(readings + 1);
  expect(lab.disk.text(`${folder}/report.html`)!.match(/<figure/g)).toHaveLength(1);
  const { id } = JSON.parse(lab.disk.text(`${folder}/scan.json`)!);
  await expect(lab.do('scan', { resume: id })).rejects.toThrow(/is an alignment/);
});

test('a resume of the last scan passes over an alignment that a crash cut short', async () => {
  const { lab, hold } = await beamLab();
  hold(60);
  await lab.clock.advance(100_000);
  await lab.crash();
  expect(await lab.do('scan', { resume: 'last' })).toMatchObject({ id: null });
});

test('hold waits through the dark and an outage without a move, and then goes on', async () => {
  const { lab, beam, hold, coupling } = await beamLab({ ...ON_BEAM, noise: { ofPeak: 0.002 } });
  const { held } = hold(600);
  await lab.clock.advance(300_000);
  const moves = lab.moves.length;
  beam.power = 0;
  await lab.clock.advance(3000_000);
  lab.board.faults.unplug();
  await lab.clock.advance(1200_000);
  lab.board.faults.plugIn();
  expect([lab.moves.length, held.count]).toEqual([moves, 1]);
  expect(lab.warnings.filter((text) => /below the floor|board is away/.test(text))).toHaveLength(2);

  Object.assign(beam, { power: 1, centre: { x: 25, y: 0, z: -20 } });
  await lab.clock.advance(600_000);
  expect(held.count).toBe(2);
  expect(coupling()).toBeGreaterThan(0.98);
});

test.each(['the light', 'the cable'])('hold outlasts the loss of %s in a climb', async (lost) => {
  const { lab, beam, coupling } = await beamLab({ ...ON_BEAM, noise: { ofPeak: 0.002 } });
  let countdown = Infinity;
  const shown: unknown[] = [];
  const onReading = () => {
    if (--countdown !== 0) return;
    if (lost === 'the light') beam.power = 0;
    else lab.board.faults.unplug();
  };
  const onProgress = (job: Job) => shown.push(job.summary.progress?.text);
  void lab.start('align', { ...REQUEST, hold: { every: 600 } }, {
    onReading,
    onProgress,
  } as object);
  await lab.clock.advance(300_000);
  expect(shown.at(-1)).toBe('holding');
  [beam.centre, countdown] = [{ x: 25, y: 0, z: 0 }, 3];
  await lab.clock.advance(600_000);
  expect(shown.at(-1)).toBe('waiting for a signal');
  beam.power = 1;
  lab.board.faults.plugIn();
  await lab.clock.advance(600_000);
  expect(coupling()).toBeGreaterThan(0.98);
});

test('hold frees the stage between its checks, and goes on after a zero', async () => {
  const { lab, hold, coupling } = await beamLab();
  hold(600);
  await lab.clock.advance(300_000);
  await lab.do('move', { x: 2000 });
  await lab.do('control', 'zero');
  await lab.clock.advance(600_000);
  expect(coupling()).toBeGreaterThan(0.98);
});

async function alignByFlow(answer: (coupling: number) => unknown, request: object) {
  const { lab, coupling } = await beamLab();
  const onReading = ({ token }: { token: string }) => lab.returnToken(token, answer(coupling()));
  const result = await lab
    .do('align', { ...REQUEST, wait: true, ...request }, { onReading } as object)
    .catch((error) => error);
  return { result, coupling: coupling(), position: lab.status.position };
}

test.each([
  ['decibels as text', (share: number) => `${(10 * Math.log10(share)).toFixed(2)}\n`, -40],
  ['a meter that is cut off', (share: number) => Math.min(share, 0.1), 0.001],
])('the flow may read %s', async (_name, answer, floor) => {
  expect((await alignByFlow(answer, { floor })).coupling).toBeGreaterThan(0.98);
});

test("a flow's reading that is no number fails, back at the start", async () => {
  let count = 0;
  const { result, position } = await alignByFlow((it) => (++count < 5 ? it : 'on'), { floor: 0 });
  expect(result).toMatchObject({ code: 'POINT_FAILED', message: expect.stringContaining('"on"') });
  expect(position).toEqual(ORIGIN);
});

test.each([
  [{ floor: undefined }, /floor/],
  [{ range: { x: 600, y: 600 } }, /range has no z/],
  [{ range: 30 }, /less than the step/],
  [{ range: 100_000 }, /at most 20000/],
  [{ axes: ['w'] }, /axes/],
  [{ hold: { every: 0 } }, /every/],
  [{ wait: true }, /needs a flow/],
])('%j is refused, and nothing moves', async (request, message) => {
  const { lab, align } = await beamLab();
  const error = await align(request).catch((it) => it);
  expect(error).toMatchObject({ code: 'INVALID_INPUT', message: expect.stringMatching(message) });
  expect(lab.moves).toEqual([]);
});

test('a board without a light sensor is NOT_SUPPORTED', async () => {
  const lab = await makeLab({ lightSensor: 'none' });
  await expect(lab.do('align', REQUEST)).rejects.toMatchObject({ code: 'NOT_SUPPORTED' });
});
