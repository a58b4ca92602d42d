// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { at, failure } from '../support/board-rig';
import { makeLab } from '../support/lab';

const line = (count: number, step = 100) => ({ x: { count, step } });
const peakAt300 = ({ x }: { x: number }) => 1000 - Math.abs(x - 300);
const noSlack = { mechanics: { slack: 0 }, light: peakAt300 };

describe('finding a spot', () => {
  test('goToBest ends at the highest value', async () => {
    const lab = await makeLab(noSlack);
    const result = await lab.do('scan', { ...line(6), measure: 'light', goToBest: true });
    expect(result.best).toMatchObject({ index: 3, value: 1000, position: at(300) });
    expect(lab.board.count).toEqual(at(300));
  });

  test.each([
    [{ above: 850 }, 3],
    [{ below: 750 }, 1],
  ])('until %j completes after %i points, and releases Join', async (until, count) => {
    const lab = await makeLab(noSlack);
    const { result, ends } = lab.scan({
      ...line(6),
      measure: 'light',
      until,
      repeat: { count: 2 },
    });
    expect(await lab.run(result)).toMatchObject({
      status: 'completed',
      count,
      total: 12,
      missed: [],
    });
    expect(ends).toHaveLength(1);
  });
});

describe('saving', () => {
  test('the report and the final status reach the disk soon after the result', async () => {
    const lab = await makeLab();
    const { folder } = await lab.do('scan', { z: [0, 1] });
    await lab.clock.advance(lab.disk.syncMs);
    expect(lab.disk.syncedText(`${folder}/report.html`)).toContain('</html>');
    expect(lab.disk.syncedText(`${folder}/scan.json`)).toContain('"status": "completed"');
  });

  test.each([
    ['a stop', 'stopped'],
    ['a deploy', 'interrupted'],
    ['a crash', 'running'],
  ])('%s on the way back leaves the scan %s', async (cause, status) => {
    const lab = await makeLab();
    const scanning = lab.start('scan', { z: [2000] });
    await lab.clock.advance(3000);
    const record = lab.disk.paths().find((path) => path.endsWith('/scan.json')) ?? '';

    if (cause === 'a crash') await lab.crash();
    else await (cause === 'a stop' ? lab.do('control', 'stop') : lab.deploy());
    if (cause !== 'a crash') await expect(lab.run(scanning)).rejects.toThrow();

    const saved = (name: string) => lab.disk.text(record.replace('scan.json', name));
    expect(JSON.parse(saved('scan.json') ?? '')).toMatchObject({ status });
    expect(saved('report.html')?.includes('stopped')).toBe(cause === 'a stop' || undefined);
  });

  test('each value is synced before it is reported, and the stage does not wait', async () => {
    const lab = await makeLab({ readingMs: 0 });
    lab.disk.syncMs = 500;
    const behind: number[] = [];
    const { result, ends } = lab.scan({ ...line(40, 50), measure: 'light' }, ({ scan }) => {
      const csv = lab.disk.paths().find((path) => path.endsWith('points.csv')) ?? '';
      expect(lab.disk.syncedText(csv)).toContain(`\n${scan.index},`);
      expect(lab.disk.syncedText(csv.replace('points.csv', 'scan.json'))).toContain('running');
      behind.push(lab.moves.length - scan.index);
    });
    await lab.run(result);
    expect(Math.max(...behind)).toBeGreaterThan(8);
    expect(ends).toEqual([]);
  });

  test('the result lists 5000 points, and the file all', async () => {
    const lab = await makeLab({ byteMs: 0 });
    const result = await lab.do('scan', { x: { count: 5001, step: 0 } });
    expect(result).toMatchObject({ count: 5001, truncated: true });
    expect(result.points).toHaveLength(5000);
    expect(lab.disk.text(`${result.folder}/points.csv`)?.trim().split('\n')).toHaveLength(5002);
  });

  test('without save there is no folder', async () => {
    const lab = await makeLab();
    expect(await lab.do('scan', { ...line(2), save: false })).not.toHaveProperty('folder');
    expect(lab.disk.paths().filter((path) => path.includes('scans'))).toEqual([]);
  });

  test("users' names stay text in the path, the CSV and the report", async () => {
    const lab = await makeLab();
    const points = [{ name: '=cmd|"/c calc"!A1' }, { name: '<script>alert(1)</script>' }];
    const { folder, id } = await lab.do('scan', { name: '../../<b>up', points });
    expect(folder).toBe(`/data/stage/scans/${id}-b-up`);
    expect(lab.disk.text(`${folder}/points.csv`)).toContain(`,"'=cmd|""/c calc""!A1",`);
    expect(lab.disk.text(`${folder}/report.html`)).not.toMatch(/<script>alert|<b>up/);
  });

  test('scan.json keeps the settings, but no hidden one', async () => {
    const declare = [
      { name: 'sample', default: 'S1' },
      { name: 'key', default: 'x', hidden: true },
    ];
    const lab = await makeLab({ declare });
    const { folder } = await lab.do('scan', line(1));
    const { settings } = JSON.parse(lab.disk.text(`${folder}/scan.json`) ?? '');
    expect(settings).toMatchObject({ sample: 'S1', stepTime: 1000 });
    expect(settings).not.toHaveProperty('key');
  });
});

describe('measuring through the flow', () => {
  test('values of every kind are saved, and read back the same', async () => {
    const lab = await makeLab();
    const jpeg = Buffer.from('ffd8ffe0', 'hex');
    const given = [
      -1.5,
      '12.5\n',
      '007',
      '=1+1',
      "'a,b",
      'two\nlines',
      '',
      { a: [1] },
      false,
      undefined,
      jpeg,
    ];
    const kept = [
      -1.5,
      12.5,
      '007',
      '=1+1',
      "'a,b",
      'two\nlines',
      '',
      { a: [1] },
      false,
      null,
      'point-000010.jpg',
    ];
    const { result } = lab.scan({ ...line(given.length), wait: true }, ({ token, scan }) =>
      lab.returnToken(token, given[scan.index]),
    );
    const { points, folder, id } = await lab.run(result);
    expect(points.map(({ value }: any) => value)).toEqual(kept);
    expect(lab.disk.bytes(`${folder}/point-000010.jpg`)).toEqual(jpeg);
    expect((await lab.run(lab.scan({ resume: id, wait: true }).result)).points).toEqual(points);
  });

  test('each point is an absolute target, whatever the flow moved, and scans nest', async () => {
    const lab = await makeLab();
    const { result, points } = lab.scan({ ...line(3), wait: true }, async ({ token }) => {
      void lab.start('move', { y: 7 }, { token });
      const inner = await lab.start('scan', { z: [0, 5], save: false }, { token });
      await lab.returnToken(token, inner.points[1].position);
    });
    const values = (await lab.run(result)).points.map(({ value }: any) => value);
    expect(points.map(({ position }) => position)).toEqual([at(0), at(100), at(200)]);
    expect(values).toEqual([at(0, 7, 5), at(100, 7, 5), at(200, 7, 5)]);
  });

  const failing = async (plan: object, fails: (index: number) => boolean) => {
    const lab = await makeLab();
    const { result } = lab.scan({ ...line(14), wait: true, ...plan }, ({ token, scan }) =>
      lab.returnToken(token, 1, fails(scan.index) ? 'lamp blew' : undefined),
    );
    return { lab, outcome: await lab.run(result).catch((error) => error) };
  };

  test('a failed point is saved with its error and a warning', async () => {
    const { lab, outcome } = await failing({}, (index) => index !== 9);
    expect(outcome).toMatchObject({ status: 'completed', count: 14, failed: 13 });
    expect(outcome.points[0]).toMatchObject({
      value: null,
      error: expect.stringContaining('lamp blew'),
    });
    expect(lab.warnings[0]).toContain('Point 0 was skipped');
  });

  test.each([
    [{}, 12],
    [{ onError: 'fail' }, 2],
  ])('with %j failures end it after %i points, and it goes back', async (plan, count) => {
    const { lab, outcome } = await failing(plan, (index) => index >= 2);
    expect(outcome).toMatchObject({ code: 'POINT_FAILED', result: { status: 'failed', count } });
    expect(lab.board.count).toEqual(at(0));
  });

  test('a point that never comes back is TIMEOUT', async () => {
    const lab = await makeLab();
    const { result } = lab.scan({ x: [50], wait: true, timeout: 2 });
    await expect(lab.run(result)).rejects.toEqual(failure('TIMEOUT', 'continue node'));
    expect(lab.board.count).toEqual(at(0));
  });
});

describe('channels', () => {
  const channels = [
    { name: 'dim', set: { illumination: 0.16 } },
    { name: 'keen', set: { lightGain: 1 } },
  ];
  const lit = async () => {
    const lab = await makeLab({ light: () => 1000 });
    await lab.set({ illumination: 0.64 });
    return lab;
  };

  test('each holds its own settings and no other, unsaved', async () => {
    const lab = await lit();
    const { points } = await lab.do('scan', { ...line(2), channels, measure: 'light' });
    expect(points.map(({ channel, value }: any) => `${channel} ${value}`)).toEqual([
      'dim 500',
      'keen 80',
      'dim 500',
      'keen 80',
    ]);
    expect(await lab.get()).toMatchObject({ illumination: 0.64, lightGain: 25 });
    expect(lab.disk.text('/data/stage/settings.json')).not.toContain('0.16');
  });

  test.each(['stop', 'cancel', 'pause', 'deploy', 'crash', 'unplug'])(
    'the lamp is put back after a %s',
    async (exit) => {
      const lab = await makeLab();
      const bright = [{ set: { illumination: 1 } }];
      lab.scan({
        points: [
          [1, 0, 0],
          [0, 0, 0],
        ],
        z: { count: 50, step: 0 },
        channels: bright,
        measure: 'light',
      });
      await lab.clock.advance(1000);
      expect(lab.board.lampLevel).toBe(1);
      if (exit === 'deploy' || exit === 'crash') await lab[exit]();
      else if (exit === 'unplug') {
        lab.board.faults.unplug();
        lab.board.faults.plugIn();
      } else await lab.do('control', exit);
      await lab.clock.advance(2000);
      expect(lab.board.lampLevel).toBeCloseTo(0.32, 1);
    },
  );

  test('a lamp that was switched off meanwhile stays off afterwards', async () => {
    const lab = await lit();
    const { result } = lab.scan({ ...line(20), channels, measure: 'light' });
    await lab.clock.advance(1000);
    await lab.set({ illumination: 0 });
    expect(lab.status.state).toBe('busy');
    await lab.run(result);
    expect(lab.board.lampLevel).toBe(0);
  });
});

describe('pause and cancel', () => {
  test('a paused scan keeps the stage still until it is resumed', async () => {
    const lab = await makeLab();
    const { result, points } = lab.scan(line(10));
    await lab.clock.advance(350);
    expect(await lab.do('control', 'pause')).toMatchObject({ state: 'paused' });
    await lab.clock.advance(200);
    const [moves, reported] = [lab.moves.length, points.length];
    await lab.clock.advance(60_000);
    expect([lab.moves.length, points.length]).toEqual([moves, reported]);
    await lab.do('control', 'resume');
    expect(await lab.run(result)).toMatchObject({ count: 10 });
  });

  test('a scan is pausing until it has finished its point, and says when it is still', async () => {
    const lab = await makeLab();
    const stillAt: number[] = [];
    lab.microscope.events.on('job', ({ paused, pausing }) => {
      if (paused && !pausing) stillAt.push(lab.board.count.x);
    });
    lab.scan({ x: [5000, 10_000] });
    await lab.clock.advance(1000);
    const job = { paused: true, pausing: true };
    expect(await lab.do('control', 'pause')).toMatchObject({ state: 'paused', job });
    await lab.clock.advance(60_000);
    expect(stillAt).toEqual([5000]);
    expect(await lab.do('control', 'resume')).toMatchObject({ job: { pausing: false } });
  });

  test('a time-lapse that is paused at its last point is pausing until it has parked', async () => {
    const lab = await makeLab();
    const heard: [boolean, number][] = [];
    lab.scan({ x: [5000], repeat: { count: 2, every: 600 } });
    await lab.clock.advance(1000);
    lab.microscope.events.on('job', ({ pausing }) => heard.push([pausing, lab.board.count.x]));
    await lab.do('control', 'pause');
    await lab.clock.advance(60_000);
    expect(heard.slice(-2)).toEqual([
      [true, 5000],
      [false, 0],
    ]);
  });

  test.each([
    ['cancel', 'cancelled', true],
    ['stop', 'stopped', false],
  ])('%s gives the result so far', async (command, status, goesBack) => {
    const lab = await makeLab();
    const { result, points, ends } = lab.scan(line(10));
    await lab.clock.advance(450);
    await lab.do('control', command);
    const error = await lab.run(result).catch((thrown) => thrown);
    expect(error).toMatchObject({
      code: 'STOPPED',
      result: { status, count: points.length, total: 10 },
    });
    expect(points.length).toBeGreaterThan(1);
    expect(ends).toHaveLength(1);
    expect(lab.board.count.x === 0).toBe(goesBack);
  });

  test('progress gives the time left', async () => {
    const lab = await makeLab();
    lab.scan(line(21, 1000));
    await lab.clock.advance(10_500);
    expect(lab.status.job?.progress).toEqual({
      done: 11,
      total: 21,
      secondsLeft: expect.closeTo(11, -0.5),
    });
  });
});

describe('time-lapse', () => {
  const starts = (result: any) =>
    result.points
      .filter(({ column }: any) => column === 0)
      .map(({ elapsed }: any) => Math.round(elapsed));

  test('rounds do not drift, whatever the date does', async () => {
    const lab = await makeLab();
    const { result } = lab.scan({ ...line(3, 700), repeat: { count: 100, every: 10 } }, () => {
      lab.clock.wallOffset += lab.moves.length % 2 === 0 ? 3_600_000 : -7_200_000;
    });
    const outcome = await lab.run(result);
    expect(starts(outcome)).toEqual(Array.from({ length: 100 }, (_, round) => round * 10));
    expect(outcome).toMatchObject({ late: [], missed: [] });
  });

  test('between rounds the stage is free, and long work makes rounds late or missed', async () => {
    const lab = await makeLab();
    const { result, ends } = lab.scan({ ...line(2), repeat: { count: 5, every: 10 } });
    await lab.clock.advance(5000);
    expect(lab.status.state).toBe('idle');
    await lab.do('move', { y: 18_000 });
    const outcome = await lab.run(result);
    expect(outcome).toMatchObject({
      status: 'completed',
      count: 6,
      total: 10,
      missed: [1, 3],
      late: [2, 4],
    });
    expect(outcome.points[2]).toMatchObject({
      round: 2,
      index: 4,
      position: at(0),
      late: expect.closeTo(3, 0),
    });
    expect(ends).toHaveLength(1);
  });

  test('a zero between rounds leaves the sites where they physically are', async () => {
    const lab = await makeLab();
    const motor: number[] = [];
    const { result, points } = lab.scan(
      { x: [100], repeat: { count: 2, every: 10 }, wait: true },
      ({ token }) => {
        motor.push(lab.board.mechanics.motor.x);
        return lab.returnToken(token);
      },
    );
    await lab.clock.advance(3000);
    await lab.do('move', { x: 500 });
    await lab.do('control', 'zero');
    await lab.run(result);
    expect(motor).toEqual([100, 100]);
    expect(points.map(({ position }) => position.x)).toEqual([100, -400]);
  });

  test('it outlives an outage between rounds, but not a lost position', async () => {
    const lab = await makeLab({ count: at(5) });
    const { result, points } = lab.scan({ ...line(2), repeat: { count: 3, every: 60 } });
    await lab.clock.advance(10_000);
    lab.board.faults.unplug();
    await lab.clock.advance(10_000);
    lab.board.faults.plugIn();
    await lab.clock.advance(60_000);
    lab.board.faults.reset();
    await expect(lab.run(result)).rejects.toEqual(failure('POSITION_LOST'));
    expect(points).toHaveLength(4);
  });

  test.each(['stop', 'cancel'])('%s ends it between rounds', async (command) => {
    const lab = await makeLab();
    const { result } = lab.scan({ ...line(2), repeat: { count: 3, every: 3600 } });
    await lab.clock.advance(10_000);
    await lab.do('control', command);
    await expect(lab.clock.run(result, 1000)).rejects.toEqual(failure('STOPPED'));
    expect(lab.board.count).toEqual(at(0));
  });
});
