// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { at, failure } from '../support/board-rig';
import { type LabOptions, makeLab } from '../support/lab';

const PARKED = 3500;
const minAt = at(-50_000, -900, -20_000);
const maxAt = at(50_000, 40_000, 20_000);
const hard = (place: number) => ({ at: place, kind: 'hard' as const });
const beyond = (axis: 'x' | 'y' | 'z') => ({
  min: hard(minAt[axis] - 50),
  max: hard(maxAt[axis] + 50),
});

/** A full-size stage, whose ends lie just behind its switches. */
const makeStage = (endstops: LabOptions['endstops'] = { min: true }) =>
  makeLab({
    firmware: 'v0.5.1',
    endstops: { minAt, maxAt, ...endstops },
    mechanics: { slack: 0, ends: { x: beyond('x'), y: beyond('y'), z: beyond('z') } },
  });

test("homing never passes a switch, near or far, which the firmware's own seek would", async () => {
  const lab = await makeStage({ min: true, max: true });
  await lab.set({ limits: { x: [-10, 10] } });
  expect(await lab.do('home', Date.now())).toEqual(at(PARKED, PARKED, PARKED));
  expect(lab.board.mechanics.motor).toEqual(at(-46_500, 2600, -16_500));
  expect(await lab.do('home', { direction: 'both' })).toEqual(at(100_000, 40_900, 40_000));
  expect(lab.board.mechanics.farthestPastEnd).toBe(0);
  expect(await lab.get('maxima')).toEqual(at(100_000, 40_900, 40_000));
  expect(lab.status.positionTrusted).toBe(true);
  expect(lab.warnings).toEqual([expect.stringContaining('first homing')]);
});

test('it restores the trust in the axes homed, and no others', async () => {
  const lab = await makeStage();
  await lab.do('move', { x: 10 });
  await lab.crash({ powerCut: true });
  await lab.do('home', { axes: ['y', 'z'] });
  expect(lab.status.positionTrusted).toBe(false);
  await lab.do('home', { axes: ['x'] });
  await lab.crash({ powerCut: true });
  expect(lab.status).toMatchObject({ position: at(PARKED, PARKED, PARKED), positionTrusted: true });
});

test('homing again after a zero and a loss keeps places where they physically are', async () => {
  const lab = await makeStage();
  await lab.do('home', { axes: ['y'] });
  await lab.set({ places: { well: { y: 4000 } } });
  await lab.do('control', 'zero');
  await expect(lab.do('move', { y: -9000 })).rejects.toEqual(failure('ENDSTOP'));
  await lab.do('home', { axes: ['y'] });
  expect(await lab.do('move', 'well')).toEqual(at(0, 4000));
  expect(lab.board.mechanics.motor.y).toBe(3100);
});

test('reach spans the travel from a homed switch, and shrinks again after a zero', async () => {
  const lab = await makeStage({ min: true, soft: true, maxima: at(900_000, 900_000, 900_000) });
  await lab.do('home', { axes: ['y'] });
  await expect(lab.do('move', { y: 87_000 })).rejects.toEqual(failure('OUT_OF_LIMITS', '90000'));
  await lab.do('control', 'zero');
  await expect(lab.do('move', { y: 46_000 })).rejects.toEqual(failure('OUT_OF_LIMITS', '45000'));
});

test('a dead switch ends the search, soon if its place is known', async () => {
  const lab = await makeStage();
  await lab.do('home', { axes: ['y'] });
  lab.board.faults.moveSwitches({ minAt: at(-Infinity, -Infinity, -Infinity) });
  const dead = (steps: number) => failure('POSITION_LOST', `did not close in ${steps} steps`);
  await expect(lab.do('home', { axes: ['y'] })).rejects.toEqual(dead(5500));
  await expect(lab.do('home', { axes: ['x'] })).rejects.toEqual(dead(120_000));
  expect(lab.sent.filter((line) => line.startsWith('home'))).toHaveLength(1);
});

test('a stop halts the search for the switch, and keeps the trust', async () => {
  const lab = await makeStage();
  const home = lab.start('home');
  await lab.clock.advance(2500);
  const status = await lab.do('control', 'stop');
  expect(status).toMatchObject({ state: 'idle', position: at(-3000), positionTrusted: true });
  await expect(home).rejects.toEqual(failure('STOPPED'));
});

test("a stop says that it cannot halt the firmware's part, and nothing follows that", async () => {
  const lab = await makeStage();
  const requests = [lab.start('home', { axes: ['y', 'z'] }), lab.start('move', { x: 1 })];
  await lab.clock.advance(6000);
  await expect(lab.do('control', 'stop')).rejects.toEqual(failure('NOT_SUPPORTED', 'homing'));
  for (const ended of requests) await expect(lab.run(ended)).rejects.toEqual(failure('STOPPED'));
  expect(lab.status).toMatchObject({ position: at(0, PARKED, 0), positionTrusted: true });
});

test.each([
  [1, ['home_min 4', 'home_min 1']],
  [-1, ['home_min 1', 'home_min 4']],
])('with zTowardSample %d the lens is away while x homes', async (zTowardSample, lines) => {
  const lab = await makeStage({ min: true, minAt: at(-5, -5, -5) });
  await lab.set({ zTowardSample });
  await lab.do('home', { axes: ['z', 'x'] });
  expect(lab.sent.filter((line) => line.startsWith('home'))).toEqual(lines);
});

test('a homing whose line is lost is not taken for done', async () => {
  const lab = await makeStage();
  lab.onSend = (line) => line.startsWith('home') && lab.board.faults.dropNextWrite();
  await expect(lab.do('home', { axes: ['y'] })).rejects.toEqual(failure('TIMEOUT', 'did not home'));
  expect(lab.status.positionTrusted).toBe(false);
});

test('a homing whose end is not seen leaves the position untrusted', async () => {
  const lab = await makeStage();
  void lab.start('home', { axes: ['y'] });
  await lab.clock.advance(6000);
  await lab.crash({ downMs: 30_000 });
  const problem = expect.stringContaining('a homing was cut short');
  expect(lab.status).toMatchObject({ positionTrusted: false, problem });
});

test('a homing that cannot work moves nothing', async () => {
  const lab = await makeStage();
  const refusal = (text: string) => failure('NOT_SUPPORTED', text);
  await expect(lab.do('home', { direction: 'both' })).rejects.toEqual(refusal('no max'));
  await expect(lab.do('home', { axes: [] })).rejects.toEqual(failure('INVALID_INPUT'));
  await expect(lab.do('home', true, { retained: true })).rejects.toEqual(failure('INVALID_INPUT'));
  await lab.set({ testMode: true });
  await expect(lab.do('home')).rejects.toEqual(refusal('testMode'));
  expect(lab.board.mechanics.motorSeconds).toBe(0);
  await expect((await makeLab()).do('home')).rejects.toEqual(refusal('Fit them'));
});
