// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { at, failure } from '../support/board-rig';
import { type Lab, type LabOptions, makeLab } from '../support/lab';

const PLAN = { x: { count: 5, step: 100 }, y: { count: 4, step: 100 }, measure: 'light' };
const light = ({ x, y }: { x: number; y: number }) => x + y * 10;
const LAST = { resume: 'last' };

async function interrupted(options: LabOptions = {}, plan: object = PLAN) {
  const lab = await makeLab({
    firmware: 'v0.4',
    count: at(50, 60, 70),
    mechanics: { slack: 0 },
    light,
    ...options,
  });
  const scan = lab.scan(plan);
  await lab.clock.advance(2000);
  // Into a move, since a fault as the move is being sent leaves its fate unknown.
  while (!lab.board.moving && !('repeat' in plan)) await lab.clock.advance(20);
  const csv = lab.disk.paths().find((path) => path.endsWith('points.csv')) ?? '';
  return { lab, csv, ...scan };
}

function expectWhole(lab: Lab, csv: string) {
  const rows = (lab.disk.text(csv) ?? '')
    .split('\n')
    .slice(1, -1)
    .map((row) => row.split(',').map(Number));
  expect(rows.map(([index]) => index)).toEqual([...Array(20).keys()]);
  for (const [, x = 0, y = 0, , , value] of rows) expect(value).toBe(light({ x, y }));
  expect(lab.board.mechanics.motor).toEqual(at(50, 60, 70));
}

describe('resume finishes with every point saved once', () => {
  test.each(['crash', 'deploy'] as const)('after a %s', async (fault) => {
    const { lab, csv, points } = await interrupted();
    await lab[fault]();
    const rest = lab.scan(LAST);
    expect(await lab.run(rest.result)).toMatchObject({ status: 'completed', count: 20, total: 20 });
    expectWhole(lab, csv);
    expect(rest.points[0]?.scan.index).toBeGreaterThanOrEqual(points.length);
    expect(rest.points.at(-1)?.parts).toEqual({
      index: rest.points.length - 1,
      count: rest.points.length,
    });
    expect(await lab.do('scan', LAST)).toMatchObject({ count: 0 });
  });

  test('after a pulled cable, from which it does not try to go back', async () => {
    const { lab, csv, result } = await interrupted();
    lab.board.faults.unplug();
    await expect(lab.run(result)).rejects.toMatchObject({
      code: 'NOT_CONNECTED',
      result: { status: 'failed' },
    });
    const moves = lab.moves.length;
    lab.board.faults.plugIn();
    await lab.clock.advance(10_000);
    expect(lab.moves).toHaveLength(moves);
    await lab.do('scan', LAST);
    expectWhole(lab, csv);
  });

  test('after a power cut, once the position is accepted', async () => {
    const { lab, csv, points } = await interrupted();
    await lab.crash({ powerCut: true });
    expect(lab.disk.text(csv)?.trim().split('\n').length).toBeGreaterThan(points.length);
    await expect(lab.do('scan', LAST)).rejects.toEqual(failure('POSITION_LOST', 'lost power'));
    await lab.do('control', 'accept-position');
    await lab.do('scan', LAST);
    expectWhole(lab, csv);
  });

  test.each(['9,150,1', '9,150\n', '\0\0\0\0\n12,1,1,1\n', '9,1,1,1,t,"ab'])(
    'after the torn end %j',
    async (tail) => {
      const { lab, csv } = await interrupted();
      await lab.crash();
      lab.disk.put(csv, lab.disk.text(csv) + tail);
      await lab.do('scan', LAST);
      expectWhole(lab, csv);
    },
  );

  test('after a power cut before its first point, which leaves points.csv empty', async () => {
    const lab = await makeLab({ count: at(50, 60, 70), mechanics: { slack: 0 }, light });
    lab.scan({ ...PLAN, wait: true });
    await lab.clock.advance(5000);
    await lab.crash({ powerCut: true });
    const rest = lab.scan({ ...LAST, wait: true }, (it) => lab.returnToken(it.token, it.value));
    const { id, folder } = await lab.run(rest.result);
    expectWhole(lab, `${folder}/points.csv`);
    expect(await lab.run(lab.scan({ resume: id, wait: true }).result)).toMatchObject({ count: 20 });
  });

  test('after a full disk, which is STORAGE and takes the stage back', async () => {
    const { lab, csv, result, points } = await interrupted();
    lab.disk.fullFor = /./;
    const error = await lab.run(result).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'STORAGE', result: { count: points.length } });
    expect(error.message).toContain('disk is full');
    expect(lab.board.count).toEqual(at(50, 60, 70));
    lab.disk.fullFor = undefined;
    await lab.do('scan', LAST);
    expectWhole(lab, csv);
  });

  test('from its own origin, after a move and a zero', async () => {
    const { lab, csv } = await interrupted();
    await lab.deploy();
    await lab.do('move', [1000, -300, 5]);
    await lab.do('control', 'zero');
    await lab.do('scan', LAST);
    expectWhole(lab, csv);
  });

  test('within limits that are judged where its points lie since a zero', async () => {
    const { lab, csv } = await interrupted();
    await lab.deploy();
    await lab.do('move', { x: 5050, mode: 'absolute' });
    await lab.do('control', 'zero');
    await lab.set({ limits: { x: [-5000, 0] } });
    await lab.do('scan', LAST);
    expectWhole(lab, csv);
  });

  test('after a crash in a scan that had been stopped and resumed', async () => {
    const { lab, csv, result } = await interrupted();
    await lab.do('control', 'stop');
    const { id } = (await lab.run(result).catch((error) => error)).result;
    await lab.run(new Promise((measured) => lab.scan({ resume: id }, measured)));
    await lab.clock.advance(20);
    await lab.crash();
    expect(await lab.do('scan', LAST)).toMatchObject({ count: 20 });
    expectWhole(lab, csv);
  });

  test.each(['stop', 'cancel'])('after a %s only by its id', async (command) => {
    const { lab, csv, result } = await interrupted();
    await lab.do('control', command);
    const { id } = (await lab.run(result).catch((error) => error)).result;
    expect(await lab.do('scan', LAST)).toMatchObject({ count: 0 });
    await lab.do('scan', { resume: id });
    expectWhole(lab, csv);
  });
});

test('a scan that had met its until is resumed only for its way back', async () => {
  const lab = await makeLab({ firmware: 'v0.4', mechanics: { slack: 0 }, light });
  const plan = { x: [100, 5000, 6000], measure: 'light', until: { above: 1000 } };
  await lab.run(new Promise((met) => lab.scan(plan, ({ scan }) => scan.index === 1 && met(scan))));
  await lab.deploy();
  expect(await lab.do('scan', LAST)).toMatchObject({ status: 'completed', count: 2 });
  expect(lab.board.mechanics.motor).toEqual(at(0));
});

test.each([0, 1])('a resume doubles no point if row %i was deleted by hand', async (deleted) => {
  const { lab, csv } = await interrupted();
  await lab.deploy();
  lab.disk.put(csv, lab.disk.text(csv)?.replace(new RegExp(`\n${deleted},.*`), ''));
  const { points } = await lab.do('scan', LAST);
  const kept = [...Array(20).keys()].filter((index) => index !== deleted);
  expect(points.map(({ index }: any) => index)).toEqual(kept);
  expect(new Set(points.map(({ value }: any) => value)).size).toBe(19);
});

describe('resume moves nothing', () => {
  test('for a scan that is complete, or still running', async () => {
    const { lab, result } = await interrupted({}, { ...PLAN, repeat: { count: 2, every: 60 } });
    await lab.clock.advance(20_000);
    const id = lab.status.job?.id;
    expect(await lab.do('scan', LAST)).toMatchObject({ count: 0 });
    await expect(lab.do('scan', { resume: id })).rejects.toEqual(failure('BUSY'));
    const first = await lab.run(result);
    const moves = lab.moves.length;
    // What is saved leaves out the way back.
    const seconds = expect.closeTo(first.points.at(-1).elapsed, 1);
    expect(await lab.do('scan', { resume: id })).toEqual({ ...first, seconds });
    expect(lab.moves).toHaveLength(moves);
  });

  test('once a lost position was zeroed, or an axis inverted', async () => {
    for (const change of ['zero', 'invert']) {
      const { lab, points } = await interrupted();
      await lab.crash({ powerCut: change === 'zero' });
      await (change === 'zero' ? lab.do('control', 'zero') : lab.set({ invert: { x: true } }));
      const moves = lab.moves.length;
      await expect(lab.do('scan', { resume: points[0]?.scan.id })).rejects.toEqual(
        failure('POSITION_LOST'),
      );
      expect(await lab.do('scan', LAST)).toMatchObject({ count: 0 });
      expect(lab.moves).toHaveLength(moves);
    }
  });

  test('outside limits that were narrowed since', async () => {
    const { lab } = await interrupted();
    await lab.deploy();
    await lab.set({ limits: { y: [0, 300] } });
    await expect(lab.do('scan', LAST)).rejects.toEqual(failure('OUT_OF_LIMITS'));
  });

  test('and changes no file, if points.csv was edited or the format is newer', async () => {
    const { lab, csv, points } = await interrupted();
    await lab.deploy();
    const edited = lab.disk.text(csv)?.replace('\n2,', '\nnote\n2,');
    lab.disk.put(csv, edited);
    await expect(lab.do('scan', LAST)).rejects.toEqual(failure('STORAGE', 'line 4'));
    expect(lab.disk.text(csv)).toBe(edited);
    const record = csv.replace('points.csv', 'scan.json');
    lab.disk.put(record, lab.disk.text(record)?.replace('"version": 1', '"version": 2'));
    await expect(lab.do('scan', { resume: points[0]?.scan.id })).rejects.toEqual(
      failure('STORAGE', 'newer'),
    );
  });

  test('and says which key of scan.json was emptied', async () => {
    const { lab, csv, points } = await interrupted();
    await lab.deploy();
    const record = csv.replace('points.csv', 'scan.json');
    const emptied = { ...JSON.parse(lab.disk.text(record) ?? ''), plan: null };
    lab.disk.put(record, JSON.stringify(emptied));
    await expect(lab.do('scan', { resume: points[0]?.scan.id })).rejects.toEqual(
      failure('STORAGE', 'has lost its "plan"'),
    );
  });
});

describe('a resumed time-lapse keeps its own clock', () => {
  const lapse = { x: [10, 20], repeat: { count: 6, every: 100 } };
  const begun = (result: any) =>
    result.points
      .filter(({ column }: any) => column === 0)
      .map(({ elapsed }: any) => Math.round(elapsed / 10) * 10);

  test('in the same boot, whatever the date says', async () => {
    const { lab } = await interrupted({}, lapse);
    lab.clock.wallOffset += 86_400_000;
    await lab.crash({ downMs: 248_000 });
    const result = await lab.do('scan', LAST);
    expect(result).toMatchObject({ count: 10, total: 12, missed: [1], late: [2] });
    expect(begun(result)).toEqual([0, 250, 300, 400, 500]);
  });

  test('after a restart of the host, by the date', async () => {
    const { lab } = await interrupted({}, lapse);
    await lab.crash({ powerCut: true, downMs: 348_000 });
    expect(await lab.do('scan', LAST)).toMatchObject({ missed: [1, 2], late: [3] });
  });

  test('and never runs backwards with a date that was lost', async () => {
    const { lab } = await interrupted({}, lapse);
    lab.clock.wallOffset = 0;
    await lab.crash({ powerCut: true });
    expect(begun(await lab.do('scan', LAST))).toEqual([0, 100, 200, 300, 400, 500]);
  });

  test('so rounds that have all passed are all missed', async () => {
    const { lab } = await interrupted({}, lapse);
    await lab.crash({ downMs: 700_000 });
    expect(await lab.do('scan', LAST)).toMatchObject({
      status: 'completed',
      count: 2,
      missed: [1, 2, 3, 4, 5],
    });
  });
});

test('a stop does not wait for a hung disk, which then loses and doubles no point', async () => {
  const lab = await makeLab();
  const { points, result } = lab.scan({ x: { count: 50, step: 100 } });
  await lab.clock.advance(500);
  lab.disk.syncMs = 600_000;
  await lab.clock.advance(50);
  const reported = points.length;
  await lab.clock.advance(2000);
  await lab.do('control', 'stop');
  const moves = lab.moves.length;
  expect(points).toHaveLength(reported);
  expect(moves).toBeGreaterThan(reported + 10);
  lab.disk.syncMs = 5;
  const { code, result: soFar } = await lab.run(result.catch((error) => error));
  expect([code, soFar.count, lab.moves.length]).toEqual(['STOPPED', points.length, moves]);
  const whole = await lab.do('scan', { resume: soFar.id });
  expect(whole.points.map(({ index }: any) => index)).toEqual([...Array(50).keys()]);
});
