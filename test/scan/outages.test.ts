// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { StageError } from '../../src/core/errors';
import { doubtOnBest } from '../../src/scan/warnings';
import { at, failure } from '../support/board-rig';
import { attachCamera } from '../support/camera-lab';
import { makeLab } from '../support/lab';
import { FLAT, slideLab } from './slides';

const LAPSE = { x: [100, 2000], repeat: { count: 4, every: 60 } };
const roundsOf = ({ points }: any) => points.map((it: any) => it.round).join('');

async function begin(plan: object, { hasCamera = false } = {}) {
  const lab = await makeLab({ count: at(5) });
  const problems: any[] = [];
  lab.microscope.events.on('problem', (it) => problems.push({ ...it, at: lab.clock.now() }));
  const camera = { isAway: false };
  if (hasCamera) {
    const real = attachCamera(lab, { width: 64 });
    const frame = real.frame.bind(real);
    real.frame = (request) =>
      camera.isAway ? Promise.reject(new StageError('CAMERA', 'It is away.')) : frame(request);
  }
  const began = lab.clock.now();
  const { result } = lab.scan({ measure: hasCamera ? 'camera' : 'light', ...plan });
  const until = (seconds: number) => lab.clock.advance(began + seconds * 1000 - lab.clock.now());
  const told = () => problems.map(({ code, round }) => `${code} ${round ?? ''}`.trim());
  return { lab, result, camera, problems, told, until, faults: lab.board.faults };
}

describe.each(['skip', 'retry'])('a time-lapse with %s', (onError) => {
  test('misses the round that finds the board away, and says so at once', async () => {
    const { lab, result, faults, until, told, problems } = await begin({ ...LAPSE, onError });
    await until(57);
    faults.unplug();
    await until(59);
    expect(told()).toEqual(['NOT_CONNECTED']);
    await until(63);
    expect(told()).toEqual(['NOT_CONNECTED', 'NOT_CONNECTED 1']);
    faults.plugIn();
    const whole = await lab.run(result);
    expect(whole).toMatchObject({ status: 'completed', missed: [1], late: [], failed: 0 });
    expect([roundsOf(whole), lab.board.count]).toEqual(['002233', at(5)]);
    expect(problems.map(({ id }) => id)).toEqual([whole.id, whole.id]);
  });

  test('finishes a round that has begun, and sends no move twice', async () => {
    const { lab, result, faults, until, told } = await begin({ ...LAPSE, onError });
    await until(61);
    faults.unplug();
    await until(190);
    faults.plugIn();
    const whole = await lab.run(result);
    expect(whole).toMatchObject({ status: 'completed', missed: [2], late: [1, 3] });
    expect([roundsOf(whole), told().length, lab.board.count]).toEqual(['001133', 2, at(5)]);
    const travel = lab.moves.reduce((sum, line) => sum + Math.abs(Number(line.split(' ')[1])), 0);
    expect(travel).toBe(3 * 4000);
  });

  test('completes on time if the board never comes back', async () => {
    const { lab, result, faults, until } = await begin({ ...LAPSE, onError });
    await until(30);
    faults.unplug();
    const whole = await lab.clock.run(result, 170_000);
    expect(whole).toMatchObject({ status: 'completed', missed: [1, 2, 3] });
    expect(whole.warnings).toEqual([expect.stringContaining('stayed where it was')]);
  });

  test.each(['stop', 'cancel'])(
    'is ended by a %s in an outage, and then stays still',
    async (command) => {
      const { lab, result, faults, until } = await begin({ ...LAPSE, onError });
      await until(61);
      faults.unplug();
      await until(70);
      await lab.do('control', command);
      await expect(lab.clock.run(result, 1000)).rejects.toEqual(failure('STOPPED'));
      const moves = lab.moves.length;
      faults.plugIn();
      await until(400);
      expect(lab.moves).toHaveLength(moves);
    },
  );
});

test.each([57, 61])('with fail, a board that goes away at %i s ends a time-lapse', async (time) => {
  const { lab, result, faults, until } = await begin({ ...LAPSE, onError: 'fail' });
  await until(time);
  faults.unplug();
  await expect(lab.run(result)).rejects.toEqual(failure('NOT_CONNECTED'));
});

describe('with retry', () => {
  const ROW = { x: { count: 12, step: 500 }, onError: 'retry' };

  test('a time-lapse misses rounds without a camera, and leaves the lamp off', async () => {
    const plan = { ...LAPSE, onError: 'retry', channels: [{ set: { illumination: 1 } }] };
    const { lab, result, camera, until, told } = await begin(plan, { hasCamera: true });
    await until(30);
    camera.isAway = true;
    await until(150);
    expect([lab.board.count, lab.board.lampLevel < 1]).toEqual([at(5), true]);
    camera.isAway = false;
    const whole = await lab.run(result);
    expect([roundsOf(whole), whole.missed, whole.failed]).toEqual(['0033', [1, 2], 0]);
    expect(told()).toEqual(['CAMERA', 'CAMERA 1', 'CAMERA 2']);
  });

  test.each(['camera', 'board'])('any other scan waits a long time for the %s', async (part) => {
    const { lab, result, camera, faults, until, told } = await begin(ROW, { hasCamera: true });
    await until(2);
    if (part === 'camera') camera.isAway = true;
    else faults.unplug();
    await until(1000);
    camera.isAway = false;
    faults.plugIn();
    const { points, failed } = await lab.clock.run(result, 60_000);
    expect(points.map((it: any) => it.position.x)).toEqual(
      [...Array(12).keys()].map((it) => 5 + it * 500),
    );
    expect([failed, told().length, lab.board.count]).toEqual([0, 1, at(5)]);
  });

  test('a link that drops at any instant leaves each point in its own light, once', async () => {
    const channels = [{ set: { illumination: 0.16 } }, { set: { illumination: 0.64 } }];
    const plan = { x: [0, 300], channels, onError: 'retry', goToBest: true };
    const steady = await begin(plan);
    const { points: expected, seconds } = await steady.lab.run(steady.result);
    for (let share = 0.05; share < 1; share += 0.04) {
      const { lab, result, faults, until } = await begin(plan);
      await until(share * seconds);
      faults.unplug();
      faults.plugIn();
      await lab.clock.advance(20_000);
      // A cut in the instant before a move reaches the board costs the trust.
      if (lab.status.state === 'paused') await lab.do('control', 'accept-position');
      await lab.do('control', 'resume');
      const { points } = await lab.run(result);
      const ratios = points.map((it: any, index: number) =>
        (it.value / expected[index].value).toFixed(1),
      );
      expect([share, ratios, lab.board.count]).toEqual([
        share,
        Array(4).fill('1.0'),
        steady.lab.board.count,
      ]);
    }
  });

  test.each([30, 61])(
    'a position that is lost at %i s pauses it until it is mended',
    async (time) => {
      const { lab, result, faults, until, told } = await begin({ ...LAPSE, onError: 'retry' });
      await until(time);
      faults.unplug({ losePower: true });
      const truth = { ...lab.board.count };
      faults.plugIn();
      const moves = lab.moves.length;
      await until(90);
      await lab.do('control', 'resume');
      await until(130);
      expect([lab.status.state, lab.moves.length]).toEqual(['paused', moves]);
      expect(told()).toEqual(['NOT_CONNECTED', 'POSITION_LOST']);
      await lab.do('control', { command: 'accept-position', position: truth });
      await lab.do('control', 'resume');
      expect(roundsOf(await lab.run(result))).toBe(time === 30 ? '002233' : '00112233');
    },
  );

  test('it ends once its start can never be found again', async () => {
    const { lab, result, faults, until } = await begin({ ...LAPSE, onError: 'retry' });
    await until(30);
    faults.reset();
    await until(90);
    await lab.do('control', 'zero');
    await lab.do('control', 'resume');
    await expect(lab.run(result)).rejects.toEqual(failure('POSITION_LOST', 'Start it anew'));
  });
});

describe('a problem event tells of', () => {
  test('each skipped point, and the result of how many there were', async () => {
    const { lab, result, camera, until, problems } = await begin(LAPSE, { hasCamera: true });
    await until(30);
    camera.isAway = true;
    await until(90);
    camera.isAway = false;
    await until(125);
    expect(problems).toMatchObject([2, 3].map((index) => ({ code: 'CAMERA', index, round: 1 })));
    await lab.deploy();
    await expect(result).rejects.toEqual(failure('STOPPED'));
    attachCamera(lab, { width: 64 });
    const { warnings } = await lab.do('scan', { resume: 'last' });
    expect(warnings.filter((it: string) => it.includes('failed'))).toEqual([
      '2 of 8 points failed. Point 2: It is away.',
    ]);
  });

  test('a round whose time passed while the stage was taken', async () => {
    const { lab, result, until, told } = await begin(LAPSE);
    await until(30);
    const { release } = await lab.lock();
    await until(130);
    void release();
    await lab.run(result);
    expect(told()).toEqual(['TIMEOUT 1']);
  });

  test('a disk that is nearly full, once', async () => {
    const { lab, result, until, problems } = await begin(LAPSE);
    await until(30);
    lab.disk.free = 50e6;
    await lab.run(result);
    expect(problems).toEqual([failure('STORAGE', '50 MB free')]);
  });

  test('a site whose focus is lost', async () => {
    const { lab, scan } = await slideLab({ focus: FLAT });
    const problems: any[] = [];
    lab.microscope.events.on('problem', (it) => problems.push(it));
    lab.clock.after(
      50_000,
      () => void lab.start('settings', { action: 'set', value: { illumination: 0 } }),
    );
    await scan({ z: [0, 10], focus: 'site', repeat: { count: 2, every: 60 } });
    expect(problems).toMatchObject([{ code: 'NO_SAMPLE', index: 2, round: 1 }]);
  });
});

describe('goToBest', () => {
  const LINE = { x: { count: 11, step: 200 }, measure: 'light', goToBest: true };

  test.each([
    [undefined, []],
    [500, [expect.stringContaining('flat')]],
    [65_535, expect.arrayContaining([expect.stringContaining('is saturated')])],
  ])('with the sensor pinned at %s warns %j', async (reading, warnings) => {
    const lab = await makeLab();
    await lab.set({ lightGain: 1 });
    lab.board.faults.pinLight(reading);
    expect(await lab.do('scan', LINE)).toMatchObject({ warnings });
    expect(lab.warnings).toEqual(warnings);
  });

  test.each([
    ['noise', [2, 5, 1, 3, 0, 4, 2, 6, 1, 3, 2], /flat/],
    ['a cut-off peak', [0, 1, 3, 9, 9, 9, 3, 1, 0], /3 positions/],
    ['a narrow peak in noise', [2, 5, 1, 3, 0, 90, 2, 6, 1, 3, 2], /^$/],
    ['a coarse peak', [30, 100, 30], /^$/],
  ])('judges %s', (_, values, doubt) => {
    const points: any[] = values.map((value, x) => ({ value, position: at(x) }));
    const best = points[values.indexOf(Math.max(...values))];
    expect(doubtOnBest({ best, points }) ?? '').toMatch(doubt);
  });
});
