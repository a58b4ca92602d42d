// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { at, failure } from '../support/board-rig';
import { makeLab } from '../support/lab';

test('requests with the token pass the owner in order, and the others wait', async () => {
  const lab = await makeLab({ light: ({ x }) => x, mechanics: { slack: 0 } });
  const { token, release, result } = await lab.lock();
  const outsider = lab.start('move', { z: 3 });
  void lab.start('move', { x: 500 }, { token });
  const reading = lab.start('light-sensor', {}, { token });
  void lab.start('move', { x: 700 }, { token });
  await lab.run(release());
  expect(lab.board.count).toEqual(at(1200));
  expect((await reading).intensity).toBe(500);
  await lab.run(Promise.all([result, outsider]));
  expect(lab.moves).toEqual(['mr 500 0 0', 'mr 700 0 0', 'mr 0 0 3']);
});

test('a spent or unknown token moves nothing, but may read, and may come back again', async () => {
  const lab = await makeLab();
  const first = await lab.lock();
  await lab.run(first.release());
  const second = await lab.lock();
  await lab.run(first.release());
  for (const token of [first.token, 'from before a restart']) {
    await expect(lab.do('move', { x: 1 }, { token })).rejects.toEqual(failure('STOPPED', 'ended'));
    await expect(lab.do('scan', { z: [1] }, { token })).rejects.toEqual(failure('STOPPED'));
    await expect(lab.do('control', 'zero', { token })).rejects.toEqual(failure('STOPPED'));
    expect(await lab.do('position', {}, { token })).toEqual(at(0));
  }
  expect(await lab.do('move', { y: 1 }, { token: second.token })).toEqual(at(0, 1));
});

test('a lock inside a lock has a fresh token, and keeps the outer one waiting', async () => {
  const lab = await makeLab();
  const outer = await lab.lock();
  const inner = await lab.lock({}, { token: outer.token });
  const later = lab.start('move', { y: 2 }, { token: outer.token });
  await lab.do('move', { x: 1 }, { token: inner.token });
  expect(lab.status.queued).toBe(1);
  await lab.run(Promise.all([inner.release(), later, outer.release(), outer.result]));
  expect(lab.moves).toEqual(['mr 1 0 0', 'mr 0 2 0']);
  expect(lab.status.state).toBe('idle');
});

test('a message that never comes back is TIMEOUT after 300 s, and frees the stage', async () => {
  const lab = await makeLab();
  const { result } = await lab.lock();
  const since = lab.clock.now();
  await expect(lab.run(result)).rejects.toEqual(failure('TIMEOUT', 'continue node'));
  expect(lab.clock.now() - since).toBeCloseTo(300_000);
  expect(await lab.do('move', { x: 1 })).toEqual(at(1));
});

test('a timeout halts what runs under the lock, however deep, before the next begins', async () => {
  const lab = await makeLab();
  const outer = await lab.lock({ timeout: 1 });
  const inner = await lab.lock({}, { token: outer.token });
  const move = lab.start('move', { x: 20_000 }, { token: inner.token });
  const { x } = await lab.do('move', { y: 1 });
  expect(x).toBeCloseTo(1000, -2);
  await expect(move).rejects.toEqual(failure('STOPPED'));
  await expect(inner.result).rejects.toEqual(failure('STOPPED'));
  expect(lab.moves).toEqual(['mr 20000 0 0', 'mr 0 1 0']);
});

test('once the message is back, the timeout spares the requests that are left', async () => {
  const lab = await makeLab();
  const { token, release, result } = await lab.lock({ timeout: 1 });
  const move = lab.start('move', { x: 5000 }, { token });
  await lab.run(Promise.all([release(), result]));
  expect(await move).toEqual(at(5000));
});

test('a stop that carries the token answers as soon as any other', async () => {
  const lab = await makeLab();
  const { token, result } = await lab.lock();
  const since = lab.clock.now();
  expect(await lab.do('control', 'stop', { token })).toMatchObject({ state: 'idle' });
  expect(lab.clock.now()).toBe(since);
  await expect(result).rejects.toEqual(failure('STOPPED'));
});

test('a lock ends with the link, since its message cannot know what happened since', async () => {
  const lab = await makeLab();
  const { result } = await lab.lock();
  lab.board.faults.unplug();
  await expect(lab.run(result)).rejects.toEqual(failure('NOT_CONNECTED'));
});
