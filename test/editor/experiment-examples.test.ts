// SPDX-License-Identifier: Apache-2.0
import { afterAll, beforeAll, expect, test } from 'vitest';
import { hurried, readExample, withFields } from '../support/examples';
import { type NodeRedProcess, sink, startNodeRed } from '../support/node-red-process';
import { ours } from './sidebar-page';

let red: NodeRedProcess;
beforeAll(async () => {
  red = await startNodeRed();
});
afterAll(() => red.stop());

test('the filter wheel example takes each picture by its filter and in its light', async () => {
  const flow = withFields(hurried(readExample('filter wheel')), 'openflexure-scan', ({ plan }) => ({
    plan: { ...plan, repeat: { count: 2 } },
  }));
  const stage = 'openflexure-wheel-stage';
  const z = flow[0]?.id;
  const lamp = ours('lamp', 'events', { stage, z, kinds: ['setting'], wires: [['lamps']] });
  await red.deploy([
    ...withFields(flow, 'delay', () => ({ timeout: '20' })),
    lamp,
    { ...sink('lamps'), z },
  ]);

  red.send('openflexure-wheel-start');

  const { points } = (await red.next('openflexure-wheel-result')).payload;
  const turns = await red.take('openflexure-wheel-position', 6);
  expect(turns.map(({ payload }) => payload)).toEqual([1, 2, 1, 2, 1, 1]);
  expect(turns[1]).toMatchObject({
    topic: 'prepare',
    scan: { index: 1, total: 6, name: 'A' },
    position: { x: 0, y: 0, z: 30 },
    channel: { name: 'green', set: {} },
  });
  expect(points.filter((it: any) => it.tile && !it.flags?.includes('dark'))).toHaveLength(6);
  await expect
    .poll(() =>
      red
        .unread('lamps')
        .map(({ payload }) => payload.value)
        .slice(-3),
    )
    .toEqual([0, 0.32, 0]);
});

test('a prepare message may read the sensor, and rest frees no lock around the scan', async () => {
  const scan = { useForm: true, waitBefore: true, plan: { x: [5] } };
  await red.deploy([
    { id: 's', type: 'openflexure-stage', port: 'simulator?speed=100' },
    ours('lock', 'lock', { wires: [['scan']] }),
    ours('scan', 'scan', { ...scan, wires: [[], ['back'], ['read']] }),
    ours('read', 'light-sensor', { wires: [['go-on']] }),
    ours('go-on', 'continue', { wires: [['asked']] }),
    ours('back', 'move', { useForm: true, moveX: 7 }),
    ours('unwired', 'scan', scan),
    { id: 'catch', type: 'catch', scope: ['unwired'], wires: [['error']] },
    ...['asked', 'out', 'error'].map(sink),
  ]);

  red.send('lock');
  red.send('unwired');

  expect(await red.next('asked')).toMatchObject({ topic: 'prepare', payload: expect.any(Number) });
  expect((await red.next('out')).payload.x).toBe(7);
  expect((await red.next('error')).error.message).toContain('third output is not wired');
});

test('the incubator example resumes after a kill, and reports what it missed', async () => {
  const flow = withFields(readExample('incubator'), 'openflexure-scan', ({ plan }) => ({
    plan: plan.repeat
      ? {
          ...plan,
          points: plan.points.slice(0, 2),
          focus: 'none',
          repeat: { count: 1000, every: 0.5 },
        }
      : plan,
    wires: [['point'], ['openflexure-incubator-result']],
  }));
  await red.deploy([...hurried(flow), { ...sink('point'), z: flow[0]?.id }]);
  expect((await red.next('openflexure-incubator-result')).payload.id).toBe(null);

  red.send('openflexure-incubator-start');
  const [{ scan }] = await red.take('point', 3);
  await red.kill();
  await red.start();

  const { payload } = await red.next('openflexure-incubator-problem');
  expect(payload).toMatchObject({ id: scan.id, round: expect.any(Number) });
  red.unread('point').length = 0;
  expect((await red.next('point')).scan.id).toBe(scan.id);
}, 180_000);
