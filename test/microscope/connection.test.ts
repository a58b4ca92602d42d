// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { at, failure } from '../support/board-rig';
import { Lab, makeLab } from '../support/lab';

test('a request waits for a board that boots, while status and stop answer at once', async () => {
  const lab = new Lab({ firmware: 'v0.4', resetsOnOpen: true, count: at(7) });
  for (const command of ['status', 'stop']) {
    expect(await lab.do('control', command)).toMatchObject({ state: 'connecting', position: null });
  }
  expect(lab.clock.now()).toBe(0);
  expect(await lab.do('move', { x: 1 })).toEqual(at(8));
});

test('it waits 10 s at most, and is not run when the board comes later', async () => {
  const lab = await makeLab();
  void lab.start('move', { x: 20_000 });
  await lab.clock.advance(100);
  lab.kill();
  lab.boot();
  const since = lab.clock.now();
  const requests = [lab.start('move', { y: 1 }), lab.start('move', { z: 1 })];
  for (const it of requests) await expect(lab.run(it)).rejects.toEqual(failure('NOT_CONNECTED'));
  expect(lab.clock.now() - since).toBeCloseTo(10_000);
  await lab.clock.advance(15_000);
  expect(lab.status).toMatchObject({ state: 'idle', position: at(20_000) });
});

test('an outage is logged once and retried with back-off; a request tries at once', async () => {
  const lab = await makeLab();
  const attempts: number[] = [];
  const { port } = lab.microscope;
  const connect = port.connect.bind(port);
  port.connect = (...args) => {
    attempts.push(lab.clock.now());
    return connect(...args);
  };
  lab.board.faults.unplug();
  await lab.clock.advance(18_000);
  const gaps = attempts.slice(1).map((time, index) => Math.round(time - (attempts[index] ?? 0)));
  expect(gaps).toEqual([400, 800, 1600, 3200, 5000, 5000]);
  await expect(lab.do('move', { x: 1 })).rejects.toEqual(failure('NOT_CONNECTED', 'unplugged'));
  expect(attempts).toHaveLength(8);
  expect(lab.warnings).toHaveLength(1);
  await lab.clock.advance(1);
  lab.board.faults.plugIn();
  const since = lab.clock.now();
  expect(await lab.do('move', { y: 1 })).toEqual(at(0, 1));
  expect(lab.clock.now() - since).toBeLessThan(500);
});

test('a closed stage leaves no timer behind', async () => {
  const lab = await makeLab();
  await lab.set({ releaseAfter: 500 });
  await lab.do('move', { x: 1 });
  await lab.lock();
  await lab.run(lab.microscope.close());
  expect(lab.clock.pendingTimers).toBe(0);
});
