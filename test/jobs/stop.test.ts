// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test, vi } from 'vitest';
import { StageError } from '../../src/core/errors';
import { Interruption } from '../../src/jobs/interruption';
import { goBack } from '../../src/stage/go-back';
import { faultOfMove } from '../../src/stage/move-fault';
import { at, failure } from '../support/board-rig';
import { type Lab, makeLab } from '../support/lab';

const far = { x: 20_000, y: -20_000, z: 20_000 };

const WORK: Record<string, (lab: Lab) => Promise<unknown>> = {
  'a move': (lab) => lab.start('move', far),
  'the overshoot of a move': (lab) => lab.start('move', { x: -400 }),
  'a scan': (lab) => lab.scan({ points: [[9, 9, 9], far] }).result,
  'a move under a lock': (lab) =>
    lab.start('lock', {}, { onToken: (token) => void lab.start('move', far, { token }) }),
  'a scan in a scan': (lab) =>
    lab.scan({ z: [1, 2], wait: true }, ({ token }) =>
      lab.scan({ points: [far] }, undefined, { token }),
    ).result,
};

describe.each(['v1.0.4', 'v0.4', 'clone'] as const)('on %s', (firmware) => {
  async function working(name: string) {
    const lab = await makeLab({ firmware });
    await lab.set({ backlash: 100 });
    const result = WORK[name]!(lab);
    await lab.clock.advance(450);
    return { lab, result };
  }

  test.each(Object.keys(WORK))('stop halts %s, and nothing follows', async (name) => {
    const { lab, result } = await working(name);
    const waiting = lab.start('move', { y: 1 });
    const [moves, since] = [lab.moves.length, lab.clock.now()];
    const status = await lab.do('control', 'stop');
    expect(lab.clock.now() - since).toBeLessThan(firmware === 'v1.0.4' ? 150 : 1300);
    await lab.clock.advance(5000);
    const position = lab.board.mechanics.motor;
    expect(status).toMatchObject({ state: 'idle', queued: 0, position, positionTrusted: true });
    expect(lab.moves).toHaveLength(moves);
    for (const ended of [result, waiting]) await expect(ended).rejects.toEqual(failure('STOPPED'));
  });

  test.each(Object.keys(WORK))('cancel takes %s back, and spares the queue', async (name) => {
    const { lab, result } = await working(name);
    const waiting = lab.start('move', { y: 1 });
    await lab.do('control', 'cancel');
    await expect(lab.run(result)).rejects.toEqual(failure('STOPPED', 'cancelled'));
    expect(await lab.run(waiting)).toEqual(at(0, 1));
  });

  test('a stop halts the way back of a cancel', async () => {
    const { lab, result } = await working('a move');
    await lab.clock.advance(6000);
    await lab.do('control', 'cancel');
    await lab.clock.advance(1500);
    const { position } = await lab.do('control', 'stop');
    await lab.clock.advance(10_000);
    await expect(result).rejects.toEqual(failure('STOPPED'));
    expect(lab.board.mechanics.motor).toEqual(position);
    expect(position.x).toBeGreaterThan(1000);
  });

  test('after 500 jogs and a stop nothing moves, and one at most was at the board', async () => {
    const lab = await makeLab({ firmware });
    const jogs = Array.from({ length: 500 }, () => lab.start('move', { x: 200 }));
    await lab.clock.advance(100);
    await lab.do('control', 'stop');
    await lab.clock.advance(5000);
    expect(lab.moves).toEqual(['mr 200 0 0']);
    const ends = await Promise.all(jogs.map((jog) => jog.catch(({ code }) => code)));
    expect(new Set(ends)).toEqual(new Set(['STOPPED']));
  });
});

test('a stop catches a move of the same instant, and spares the one after it', async () => {
  const lab = await makeLab();
  const before = lab.start('move', { x: 100 });
  void lab.start('control', 'stop');
  expect(await lab.do('move', { y: 1 })).toEqual(at(0, 1));
  await expect(before).rejects.toEqual(failure('STOPPED'));
});

test('old firmware at its top speed still stops within maxMoveTime', async () => {
  const lab = await makeLab({ firmware: 'v0.4', endstops: { min: true } });
  await lab.set({ stepTime: 100 });
  void lab.start('move', [-9000, -9000, -9000]);
  await lab.clock.advance(100);
  void lab.start('control', 'stop');
  await lab.clock.advance(1000);
  expect(lab.board.moving).toBe(false);
});

test('nothing in its message keeps a stop from working', async () => {
  const lab = await makeLab();
  const move = lab.start('move', far);
  const request = { retained: true, token: 'spent' };
  await lab.do('control', { command: ' STOP\n', id: 7, colour: 'red' }, request);
  await expect(move).rejects.toEqual(failure('STOPPED'));
});

test('a stop halts a v1 move that outlived its link, as soon as the board is reached', async () => {
  const lab = await makeLab();
  void lab.start('move', far);
  await lab.clock.advance(500);
  lab.board.faults.unplug();
  expect(await lab.do('control', 'stop')).toMatchObject({ state: 'disconnected' });
  lab.board.faults.plugIn();
  await lab.clock.advance(1000);
  expect(lab.board.moving).toBe(false);
  expect(lab.status).toMatchObject({ state: 'idle', positionTrusted: false });
});

test('a cancelled move without backlash correction goes back without it', async () => {
  const lab = await makeLab({ firmware: 'v0.4' });
  await lab.set({ backlash: 100 });
  const move = lab.start('move', { x: 5000, backlash: false });
  await lab.clock.advance(500);
  await lab.do('control', 'cancel');
  await expect(lab.run(move)).rejects.toEqual(failure('STOPPED'));
  expect(lab.moves).toEqual(['mr 1000 0 0', 'mr -1000 0 0']);
});

test('a stopped move does not go through the pieces that it has left', async () => {
  const lab = await makeLab({ firmware: 'v0.4' });
  const move = lab.start('move', far);
  await lab.clock.advance(500);
  const before = lab.sent.length;
  void lab.start('control', 'stop');
  await expect(lab.run(move)).rejects.toEqual(failure('STOPPED'));
  expect(lab.sent.slice(before)).toEqual(['p?']);
});

test.each([
  ['ENDSTOP', 100],
  ['POSITION_LOST', 100],
  ['NOT_CONNECTED', 100],
  ['CAMERA', 0],
] as const)('work that fails with %s at x = 100 leaves the stage at %d', async (code, x) => {
  const lab = await makeLab();
  const { stage, scheduler } = lab.microscope;
  const way = { start: stage.tracker.mark(), error: new StageError(code, 'It failed.') };
  await lab.do('move', { x: 100 });
  await lab.run(
    scheduler.start('scan', {}, (job) => job.withStage(() => goBack(stage, job, way))).result,
  );
  expect(lab.board.mechanics.motor).toEqual(at(x));
});

test('a job that is stopped as its turn comes does not begin', async () => {
  const { microscope } = await makeLab();
  const work = vi.fn(async () => {});
  const { job, result } = microscope.scheduler.start('move', {}, (it) => it.withStage(work));
  job.requestStop(new Interruption('stop'));
  await expect(result).rejects.toEqual(failure('STOPPED'));
  expect(work).not.toHaveBeenCalled();
});

test.each([
  [-1, 'POSITION_LOST'],
  [0, undefined],
  [100, undefined],
  [101, 'POSITION_LOST'],
])('a move from 0 to 100 that is stopped at %d ends in %s', async (x, code) => {
  const { microscope } = await makeLab();
  const outcome = { from: at(0), to: at(100), count: at(x), wasStopped: true };
  expect((await faultOfMove(microscope.stage.driver, outcome))?.code).toBe(code);
});

test('cancel with an id takes one job out of the queue', async () => {
  const lab = await makeLab();
  const [first, second] = [lab.start('move', { x: 500 }), lab.start('move', { y: 500 })];
  const id = lab.microscope.scheduler.jobs[1]?.id;
  await lab.do('control', { command: 'cancel', id });
  await expect(second).rejects.toEqual(failure('STOPPED'));
  expect(await lab.run(first)).toEqual(at(500));
  const again = lab.do('control', { command: 'cancel', id });
  await expect(again).rejects.toEqual(failure('INVALID_INPUT', 'no such job'));
});

test('a node that closes ends its own requests without a move, and no others', async () => {
  const lab = await makeLab();
  const node = new AbortController();
  const own = [lab.scan({ points: [far] }, undefined, { closed: node.signal }).result];
  const other = lab.start('move', { y: 1 });
  own.push(lab.start('move', { z: 1 }, { closed: node.signal }));
  await lab.clock.advance(500);
  node.abort();
  await lab.run(other);
  for (const ended of own) {
    await expect(lab.run(ended)).rejects.toEqual(failure('STOPPED', 'deploy'));
  }
  expect(lab.moves).toEqual(['mr 20000 -20000 20000', 'mr 0 1 0']);
});

test.each(['v1.0.4', 'v0.4'] as const)(
  'a deploy halts %s and keeps the trust',
  async (firmware) => {
    const lab = await makeLab({ firmware });
    const requests = [lab.start('move', far), lab.start('scan', { z: [1] })];
    await lab.clock.advance(500);
    await lab.deploy();
    for (const ended of requests) await expect(ended).rejects.toEqual(failure('STOPPED', 'deploy'));
    expect(lab.status).toMatchObject({ position: lab.board.count, positionTrusted: true });
    expect(lab.moves).toHaveLength(1);
  },
);
