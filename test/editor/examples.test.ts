// SPDX-License-Identifier: Apache-2.0
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connectAsync } from 'mqtt';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { DEFAULT_OPTICS } from '../../src/simulator/optics/options';
import { trueMatrix } from '../../src/simulator/optics/truth';
import { BRIGHTEST_SPOT, specimenLight } from '../../src/simulator/specimen';
import { findProgram } from '../support/available';
import { startAedes, startMosquitto } from '../support/brokers';
import { hurried, readExample, withFields } from '../support/examples';
import { type FlowNode, type NodeRedProcess, startNodeRed } from '../support/node-red-process';

const MOSQUITTO = findProgram('mosquitto');
const ORIGIN = { x: 0, y: 0, z: 0 };

let red: NodeRedProcess;
beforeAll(async () => {
  red = await startNodeRed();
});
afterAll(() => red.stop());

/** Deploys an example, and gives its buttons and its Debug nodes by the ends of their ids. */
async function run(flow: FlowNode[]) {
  await red.deploy(flow);
  const idOf = (name: string) => `${flow[0]?.id.replace(/tab$/, '')}${name}`;
  return {
    idOf,
    press: (name: string) => red.send(idOf(name)),
    next: (name: string) => red.next(idOf(name)),
    take: (name: string, count: number) => red.take(idOf(name), count),
    payload: async (name: string) => (await red.next(idOf(name))).payload,
  };
}

const rowsIn = (folder: string) =>
  readFileSync(join(folder, 'points.csv'), 'utf8').trim().split(/\r?\n/).slice(1);

test('the first scan collects and saves its readings', async () => {
  const example = await run(hurried(readExample('first scan')));

  example.press('start');

  const result = await example.payload('result');
  expect(await example.payload('readings')).toEqual(result.points.map((it: any) => it.value));
  expect(rowsIn(result.folder)).toHaveLength(20);
});

test('each button of the move example moves as it says', async () => {
  const example = await run(hurried(readExample('move the stage')));
  const ends = {
    'step-button': { x: 500, y: 200, z: 0 },
    up: { x: 500, y: 200, z: 50 },
    'where-button': { x: 500, y: 200, z: 50 },
    'back-button': ORIGIN,
    down: { x: 0, y: 0, z: -50 },
  };

  for (const [button, position] of Object.entries(ends)) {
    example.press(button);
    expect(await example.payload('position')).toEqual(position);
  }
});

test('the settings example sets limits and a place, and reports each change', async () => {
  const example = await run(hurried(readExample('settings')));

  example.press('set-up');
  await example.next('values');
  example.press('sample-button');
  await example.next('values');
  example.press('get-button');
  expect(await example.payload('values')).toMatchObject({
    backlash: { x: 128 },
    sampleId: 'slide-3',
  });
  const changed = (await example.take('change', 4)).map(({ payload }) => payload.name);
  expect(changed).toEqual(['backlash', 'limits', 'places', 'sampleId']);
  example.press('visit-button');
  expect(await example.payload('position')).toEqual({ x: 600, y: -400, z: 0 });
  example.press('far-button');
  expect((await example.next('error')).error.code).toBe('OUT_OF_LIMITS');
});

test('locked runs take turns, and the board homes and answers', async () => {
  const example = await run(hurried(readExample('lock')));

  example.press('measure');
  example.press('measure');
  const [first, second] = await example.take('reading', 2);
  expect(first.reading).toBeGreaterThan(0);
  expect([first.payload, second.payload, second.reading]).toEqual([ORIGIN, ORIGIN, first.reading]);
  example.press('home-button');
  expect(await example.payload('position')).toMatchObject({ z: 0 });
  example.press('ask-button');
  expect(await example.payload('answer')).toBe(1000);
});

test('the search ends on the brightest spot of the specimen', async () => {
  const example = await run(hurried(readExample('brightest'), 500));

  example.press('start');

  const { position, value } = await example.payload('best');
  expect(Math.hypot(position.x - 600, position.y + 400)).toBeLessThan(100);
  expect(value).toBeGreaterThan(0.98 * specimenLight(BRIGHTEST_SPOT));
  example.press('hold-button');
  expect((await example.payload('best')).value).toBeGreaterThan(0.99 * value);
  example.press('cancel-button');
  expect((await example.next('error')).error.code).toBe('STOPPED');
});

test('the revisit goes back to a spot in each picture of the survey that holds sample', async () => {
  const example = await run(hurried(readExample('revisit')));

  example.press('start');

  const { points } = await example.payload('result');
  const spots = points.filter((it: any) => it.slice === 1);
  expect(spots.map((it: any) => it.name)).toEqual(['spot of tile 0', 'spot of tile 1']);
  const [down, across] = trueMatrix(DEFAULT_OPTICS);
  const [x, y] = [4500 + 80 * across[0] - 50 * down[0], 80 * across[1] - 50 * down[1]];
  expect(Math.hypot(spots[1].position.x - x, spots[1].position.y - y)).toBeLessThan(16);
}, 180_000);

test('align climbs on what a flow reads, and on its sensor over HTTP and by command', async () => {
  const stage = 'stage';
  const form = { range: 3000, step: 600, floor: 10_000 };
  const reading = '100 - $abs(position.x - 250) / 10';
  await red.deploy([
    { id: stage, type: 'openflexure-stage', name: 'aligned', port: 'simulator?speed=500' },
    {
      id: 'api',
      type: 'openflexure-api',
      stage,
      path: '/aligned',
      open: true,
      wires: [['answer']],
    },
    { id: 'answer', type: 'debug' },
    { id: 'align', type: 'openflexure-align', stage, wait: true, wires: [['meter'], ['out']] },
    {
      id: 'meter',
      type: 'change',
      rules: [{ t: 'set', p: 'payload', pt: 'msg', to: reading, tot: 'jsonata' }],
      wires: [['continue']],
    },
    { id: 'continue', type: 'openflexure-continue', wires: [[]] },
    { id: 'out', type: 'debug' },
  ]);

  red.send('align', { topic: 'fibre', payload: { ...form, axes: ['x'], floor: 0 } });

  const { topic, payload } = await red.next('out');
  expect([topic, Math.abs(payload.position.x - 250) < 15]).toEqual(['fibre', true]);
  const reply = await fetch(`${red.url}/aligned/actions/align?wait=60`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(form),
  });
  expect(((await reply.json()) as any).output.value).toBeGreaterThan(18_000);
  red.send('api', { payload: { action: 'align', input: form } });
  expect((await red.next('answer')).payload.output.value).toBeGreaterThan(18_000);
});

test('the position file is laid out from where the stage is', async () => {
  const example = await run(hurried(readExample('position file')));

  example.press('start');

  const { points } = await example.payload('result');
  expect(points.map(({ name, position }: any) => [name, position])).toEqual([
    ['cell 1', ORIGIN],
    ['cell 2', { x: 1000, y: -500, z: 40 }],
    ['cell 3', { x: 500, y: 500, z: 20 }],
    ['cell 4', { x: -500, y: 1000, z: -20 }],
  ]);
});

test("what a program prints is each point's value", async () => {
  const example = await run(hurried(readExample('program'), 10));

  example.press('start');

  const { points } = await example.payload('result');
  expect(points.map(({ value }: any) => value)).toEqual([0, 200, 400, 400, 200, 0]);
});

test('the time-lapse resumes by itself after a restart', async () => {
  const sooner = ({ plan }: FlowNode) =>
    plan.repeat ? { plan: { ...plan, repeat: { ...plan.repeat, every: 0.5 } } } : {};
  const example = await run(
    withFields(hurried(readExample('time-lapse')), 'openflexure-scan', sooner),
  );
  await red.waitForStatus(example.idOf('resume'), /./);

  example.press('start');
  const [{ scan }] = await example.take('point', 4);
  await red.restart();

  const result = await example.payload('result');
  const indexes = rowsIn(result.folder).map((row) => row.split(',')[0]);
  expect(result).toMatchObject({ id: scan.id, status: 'completed', count: indexes.length });
  expect(indexes.length).toBeGreaterThanOrEqual(4);
  expect(indexes).toEqual([...new Set(indexes)]);
});

test('the slide example says so when there is nothing to resume', async () => {
  const example = await run(hurried(readExample('whole slide')));
  const before = red.unread(example.idOf('result')).length;

  example.press('resume-button');

  await example.next('nothing');
  expect(red.unread(example.idOf('result'))).toHaveLength(before);
});

test('20 HTTP requests at once each get their own result, and a wrong plan gets 400', async () => {
  const example = await run(hurried(readExample('scan over HTTP')));
  const post = (plan: object) =>
    fetch(`${red.url}/example/scan`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(plan),
    });
  const steps = Array.from({ length: 20 }, (_, index) => 10 + index);

  const replies = await Promise.all(steps.map((step) => post({ x: { count: 3, step } })));

  const results: any[] = await Promise.all(replies.map((reply) => reply.json()));
  const visited = results.map(({ points }) => points.map((point: any) => point.position.x));
  expect(visited).toEqual(steps.map((step) => [0, step, 2 * step]));
  const refusal = await post({ x: { cuont: 3 } });
  expect(refusal.status).toBe(400);
  expect(await refusal.json()).toMatchObject({ code: 'INVALID_INPUT' });
  example.press('start');
  expect(await example.payload('result')).toMatchObject({ count: 6 });
});

async function scanOverMqtt(broker: { port: number; close(): Promise<void> }) {
  const client = await connectAsync(`mqtt://127.0.0.1:${broker.port}`);
  onTestFinished(async () => {
    await red.deploy([]);
    await client.endAsync();
    await broker.close();
  });
  const heard: Record<string, any[]> = { progress: [], result: [], error: [] };
  client.on('message', (topic, body) => {
    heard[topic.replace('lab/microscope-1/', '')]?.push(JSON.parse(String(body)));
  });
  const counted = (topic: string) => expect.poll(() => heard[topic]?.length, { timeout: 60_000 });
  await client.subscribeAsync('lab/microscope-1/#', { qos: 1 });
  // A retained plan arrives when Node-RED has subscribed, and must be refused.
  await client.publishAsync('lab/microscope-1/scan', '{"z": [0, 9]}', { qos: 1, retain: true });
  const flow = hurried(readExample('scan over MQTT'));
  await run(withFields(flow, 'mqtt-broker', () => ({ broker: '127.0.0.1', port: broker.port })));
  await counted('error').toBe(1);

  await client.publishAsync('lab/microscope-1/scan', '{"x": {"count": 3, "step": 50}}', { qos: 1 });

  await counted('result').toBe(1);
  await counted('progress').toBe(3);
  expect(heard).toMatchObject({
    error: [{ code: 'INVALID_INPUT' }],
    progress: [0, 50, 100].map((x, index) => ({ done: index + 1, total: 3, position: { x } })),
    result: [{ status: 'completed', count: 3 }],
  });
}

test('a plan over MQTT gives progress and a result, with aedes', async () => {
  await scanOverMqtt(await startAedes());
});

test.skipIf(!MOSQUITTO)(
  'a plan over MQTT gives progress and a result, with mosquitto',
  async () => {
    await scanOverMqtt(await startMosquitto(MOSQUITTO as string));
  },
);

test('the whole-slide example maps the camera, and follows its specimen', async () => {
  const flow = withFields(hurried(readExample('whole slide')), 'openflexure-scan', ({ plan }) => ({
    // The first ring alone, which keeps the test short.
    plan: plan.order ? { ...plan, maxDistance: 2200 } : plan,
  }));
  const example = await run(flow);

  example.press('start');

  const { status, points, folder, images } = await example.payload('result');
  expect([status, points.length, points[0].flags]).toEqual(['completed', 3, ['focused']]);
  expect(readFileSync(join(folder, 'tiles/TileConfiguration.txt'), 'utf8')).toContain('000002-at');
  expect(images).toMatchObject([{ tiles: 3, unmatched: 0 }]);

  example.press('stitch-button');
  expect((await example.payload('result')).images).toEqual(images);
}, 180_000);

test('the two-channel example lights and focuses its three sites', async () => {
  const flow = withFields(hurried(readExample('two-channel')), 'openflexure-scan', ({ plan }) => ({
    plan: plan.repeat ? { ...plan, repeat: { count: 1 } } : plan,
  }));
  const example = await run(flow);

  example.press('start');

  const { points } = await example.payload('result');
  expect(points.map((it: any) => `${it.name} ${it.channel} ${it.flags}`)).toEqual(
    ['A', 'B', 'C'].flatMap((site) => [`${site} bright focused`, `${site} dim focused`]),
  );
}, 180_000);
