// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { StageError } from '../../src/core/errors';
import { failure } from '../support/board-rig';
import { attachCamera } from '../support/camera-lab';
import { DATA, type Lab, makeLab } from '../support/lab';

const LAST = { resume: 'last' };
const NOTHING = { id: null, count: 0 };
const LAPSE = { name: 'lapse', x: [10], repeat: { count: 3, every: 100 } };
const nameOf = ({ folder }: any) => folder?.split('-').at(-1);

/** Runs a scan that a full disk ends. */
async function failedScan(lab: Lab) {
  const { result } = lab.scan({ name: 'failed', x: { count: 20, step: 100 } });
  await lab.clock.advance(500);
  lab.disk.fullFor = /failed.points/;
  await expect(lab.run(result)).rejects.toEqual(failure('STORAGE'));
  lab.disk.fullFor = undefined;
}

async function beginLapse(lab: Lab, name = 'lapse') {
  lab.scan({ ...LAPSE, name });
  await lab.clock.advance(2000);
}

const forgetLastScan = (lab: Lab) => lab.disk.put(`${DATA}/last-scan.json`, undefined);

describe.each(['deploy', 'crash'] as const)('after a %s, "last" is', (restart) => {
  test.each([{}, { save: false }])('none, if the scan %o has begun since', async (keys) => {
    const lab = await makeLab();
    await failedScan(lab);
    // The order of events counts, whatever the date says.
    lab.clock.wallOffset -= 86_400_000;
    await lab.do('scan', { x: [5], ...keys });
    await lab[restart]();
    const moves = lab.moves.length;
    expect(await lab.do('scan', LAST)).toMatchObject(NOTHING);
    expect(lab.moves).toHaveLength(moves);
  });

  test('the failed scan, since a dry run and a refused plan are no new scans', async () => {
    const lab = await makeLab();
    await failedScan(lab);
    await lab.do('scan', { x: [5], dryRun: true });
    await expect(lab.do('scan', { x: [500_000] })).rejects.toEqual(failure('OUT_OF_LIMITS'));
    await lab[restart]();
    expect(nameOf(await lab.do('scan', LAST))).toBe('failed');
  });

  test.each(['failed', 'complete', 'running'])(
    'the time-lapse, and never again a side scan that was %s',
    async (side) => {
      const lab = await makeLab();
      await beginLapse(lab);
      if (side === 'failed') await failedScan(lab);
      else lab.scan({ x: { count: 20, step: 100 } });
      await lab.clock.advance(side === 'running' ? 550 : 20_000);
      await lab[restart]();
      expect(nameOf(await lab.do('scan', LAST))).toBe('lapse');
      if (side !== 'running') expect(await lab.do('scan', LAST)).toMatchObject(NOTHING);
      await lab.deploy();
      expect(await lab.do('scan', LAST)).toMatchObject(NOTHING);
    },
  );

  test('each of two time-lapses in turn', async () => {
    const lab = await makeLab();
    await beginLapse(lab, 'one');
    await beginLapse(lab, 'two');
    await lab[restart]();
    const both = await lab.run(Promise.all([lab.start('scan', LAST), lab.start('scan', LAST)]));
    expect(both.map(nameOf)).toEqual(['one', 'two']);
  });
});

test('"last" is a side scan that failed, for as long as the time-lapse goes on', async () => {
  const lab = await makeLab();
  await beginLapse(lab);
  await failedScan(lab);
  expect(nameOf(await lab.do('scan', LAST))).toBe('failed');
});

test('"last" is not a failed scan that a waiting one followed at once', async () => {
  const lab = await makeLab();
  const failing = failedScan(lab);
  const next = lab.start('scan', { x: [5] });
  await failing;
  await lab.run(next);
  expect(await lab.do('scan', LAST)).toMatchObject(NOTHING);
});

describe('in a data folder of the first release, "last" goes by the dates', () => {
  test('past a failed scan that others followed', async () => {
    const lab = await makeLab();
    await failedScan(lab);
    await lab.do('scan', { x: [5] });
    forgetLastScan(lab);
    await lab.deploy();
    expect(await lab.do('scan', LAST)).toMatchObject(NOTHING);
  });

  test('to a time-lapse that outlasted a failed side scan', async () => {
    const lab = await makeLab();
    await beginLapse(lab);
    await failedScan(lab);
    await lab.clock.advance(20_000);
    await lab.run(lab.microscope.close());
    forgetLastScan(lab);
    lab.boot();
    expect(nameOf(await lab.do('scan', LAST))).toBe('lapse');
    expect(await lab.do('scan', LAST)).toMatchObject(NOTHING);
  });
});

describe('a resume takes again the failures that ended a scan', () => {
  async function withCameraFailing(plan: object, isFailing: (x: number, lab: Lab) => boolean) {
    const lab = await makeLab();
    const camera = attachCamera(lab, { width: 64 });
    const frame = camera.frame.bind(camera);
    camera.frame = (request) =>
      isFailing(lab.board.count.x, lab)
        ? Promise.reject(new StageError('CAMERA', 'It is away.'))
        : frame(request);
    const { result } = lab.scan({ ...plan, measure: 'camera' });
    await expect(lab.run(result)).rejects.toEqual(failure('CAMERA', '10 points in a row'));
    camera.frame = frame;
    return lab;
  }
  const indicesIn = (lab: Lab, { folder }: any) =>
    (lab.disk.text(`${folder}/points.csv`) ?? '').split('\n').slice(1, -1).map(parseFloat);

  test('but not an earlier one, and keeps one row for each index', async () => {
    const plan = { x: { count: 20, step: 10 } };
    const lab = await withCameraFailing(plan, (x) => x === 10 || x >= 30);
    const { points, result } = lab.scan(LAST);
    const whole = await lab.run(result);
    expect(whole).toMatchObject({ status: 'completed', count: 20, failed: 1 });
    expect(indicesIn(lab, whole)).toEqual([...Array(20).keys()]);
    expect(
      whole.points.filter(({ tile }: any) => lab.disk.bytes(`${whole.folder}/${tile}`)),
    ).toHaveLength(19);
    expect(points[0]).toMatchObject({ scan: { index: 3 }, parts: { index: 0, count: 17 } });
  });

  test('of rounds whose time has passed, and marks them late', async () => {
    const plan = { x: [0, 10, 20, 30, 40], repeat: { count: 6, every: 100 } };
    let begun: number | undefined;
    const lab = await withCameraFailing(
      plan,
      (_, { clock }) => clock.now() - (begun ??= clock.now()) > 50_000,
    );
    await lab.clock.advance(250_000);
    const whole = await lab.do('scan', LAST);
    expect(whole).toMatchObject({ count: 25, failed: 0, missed: [3], late: [1, 2, 4] });
    expect(new Set(indicesIn(lab, whole)).size).toBe(25);
  });
});

test.each([
  ['edited in an exposure', 'completed'],
  ['deleted', 'failed'],
])('a time-lapse whose camera is %s ends as %s', async (change, status) => {
  const lab = await makeLab();
  const old = attachCamera(lab, { width: 64 });
  const { result } = lab.scan({ ...LAPSE, measure: 'camera' });
  await lab.clock.advance(50_000);
  old.frame = async () => {
    await lab.microscope.cameras.remove('camera');
    if (change !== 'deleted') lab.clock.after(2000, () => attachCamera(lab, { width: 64 }));
    throw new StageError('STOPPED', 'The camera was closed.');
  };
  expect(await lab.run(result.catch((error) => error.result))).toMatchObject({ status, failed: 0 });
  attachCamera(lab, { width: 64 });
  expect((await lab.do('scan', LAST)).count).toBe(status === 'failed' ? 3 : 0);
});
