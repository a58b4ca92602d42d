// SPDX-License-Identifier: Apache-2.0
import { setMaxListeners } from 'node:events';
import { expect, test } from 'vitest';
import { sleep } from '../../src/core/waiting';
import { attachCamera } from '../support/camera-lab';
import { type Lab, makeLab } from '../support/lab';

async function outcomesOf(lab: Lab, requests: Promise<unknown>[]) {
  const counts: Record<string, number> = {};
  for (const ended of await lab.run(Promise.allSettled(requests))) {
    const outcome = ended.status === 'fulfilled' ? 'done' : ended.reason.code;
    counts[outcome] = (counts[outcome] ?? 0) + 1;
  }
  return counts;
}

const many = (length: number, start: () => Promise<unknown>) => Array.from({ length }, start);

test('captures go to the camera a few at a time, and a scan does not wait behind them', async () => {
  const lab = await makeLab();
  const camera = attachCamera(lab, { width: 64 });
  const { signal } = new AbortController();
  const frame = await lab.run(camera.frame({ quality: 'still', settings: {}, signal }));
  let [open, mostOpen] = [0, 0];
  camera.frame = async () => {
    mostOpen = Math.max(mostOpen, ++open);
    await sleep(lab.clock, 1000);
    open--;
    return frame;
  };

  const captures = many(300, () => lab.start('capture'));
  expect(await lab.do('scan', { x: [0], measure: 'camera' })).toMatchObject({
    count: 1,
    failed: 0,
  });

  expect(open).toBe(8);
  expect(await outcomesOf(lab, captures)).toEqual({ done: 108, BUSY: 192 });
  expect(mostOpen).toBe(9);
});

test('readings wait in a queue of their own, which a move and a stop pass', async () => {
  const lab = await makeLab({ firmware: 'v0.4' });
  const readings = many(1500, () => lab.start('light-sensor'));
  let read = 0;
  for (const reading of readings) reading.then(() => read++).catch(() => {});

  await lab.do('move', { x: 10 });
  await lab.do('control', 'stop');

  expect(read).toBeLessThan(100);
  expect(await outcomesOf(lab, readings)).toEqual({ done: 1008, BUSY: 492 });
});

test('a waiting read that its node gives up leaves its place to the next', async () => {
  const lab = await makeLab({ firmware: 'v0.4' });
  const closer = new AbortController();
  setMaxListeners(0, closer.signal);
  const givenUp = many(20, () => lab.start('position', {}, { closed: closer.signal }));
  const later = many(20, () => lab.start('position'));
  closer.abort();

  expect(await outcomesOf(lab, givenUp)).toEqual({ done: 8, STOPPED: 12 });
  expect(await outcomesOf(lab, later)).toEqual({ done: 20 });
});

test('dry runs and changes of settings have a limit too', async () => {
  const lab = await makeLab();
  const dryRuns = many(1100, () => lab.start('scan', { x: [1], dryRun: true }));
  const changes = many(3100, () =>
    lab.start('settings', { action: 'set', value: { backlash: 5 } }),
  );

  expect(await outcomesOf(lab, dryRuns)).toEqual({ done: 1008, BUSY: 92 });
  expect(await outcomesOf(lab, changes)).toEqual({ done: 3000, BUSY: 100 });
});
