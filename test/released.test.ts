// SPDX-License-Identifier: Apache-2.0
// What users stored with a release must work in every later one. Never change these fixtures.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { at } from './support/board-rig';
import { NodeRedProcess } from './support/node-red-process';

const FIXTURES = join(__dirname, 'fixtures/format-1');
const read = (...path: string[]) => readFileSync(join(...path), 'utf8');

let nodeRed: NodeRedProcess;
beforeAll(async () => {
  nodeRed = new NodeRedProcess({ flows: JSON.parse(read(FIXTURES, 'flow.json')) });
  cpSync(join(FIXTURES, 'bench'), join(nodeRed.userDir, 'openflexure/bench'), { recursive: true });
  await nodeRed.start();
});
afterAll(() => nodeRed.stop());

async function ask(id: string, payload?: unknown) {
  nodeRed.send(id, { payload });
  const msg = await nodeRed.next('out');
  return msg.error ?? msg.payload;
}

test('its settings and its position are as they were left', async () => {
  expect(await ask('get')).toMatchObject({
    backlash: at(100, 100, 100),
    limits: { x: [-20_000, 20_000], z: [-3000, 3000] },
    places: { 'well A1': { x: 300, y: -200 } },
    stepSize: at(0.107, 0.107, 0.062),
    cameraMapping: { resolution: [312, 416] },
    lightGain: 1,
    illumination: 0.4,
    sample: '007',
  });
  expect(await ask('control', 'status')).toMatchObject({
    position: at(700, 0, 0),
    positionTrusted: true,
  });
});

test('a command that it answered is not run again', async () => {
  const command = { id: 'kept', action: 'move', input: { x: 100 } };
  expect(await ask('commands', command)).toEqual({
    id: 'kept',
    status: 'completed',
    output: at(100),
  });
  expect(await ask('where')).toEqual(at(700));
});

test('its unfinished scan is resumed, and keeps every point that it had', async () => {
  const result = await ask('resume', { resume: 'last' });
  expect(result).toMatchObject({ status: 'completed', count: 8, total: 8 });
  expect(result.points.map(({ position }: any) => position.x)).toEqual([
    100, 100, 400, 400, 700, 700, 1000, 1000,
  ]);
  const before = read(FIXTURES, 'bench/scans', result.folder.split(/[\\/]/).at(-1), 'points.csv');
  expect(before.split('\n').length).toBeGreaterThan(4);
  expect(read(result.folder, 'points.csv').slice(0, before.length)).toBe(before);
  expect(await ask('where')).toEqual(at(100));
});

test('its finished scan of pictures opens whole', async () => {
  const scans: any = await (await fetch(`${nodeRed.url}/bench/scans`)).json();
  const { id } = scans.find(({ name }: any) => name === 'tiles');
  const { points, folder } = await ask('resume', { resume: id });
  expect(points).toHaveLength(2);
  for (const { value } of points) {
    expect(readFileSync(join(folder, value)).toString('hex', 0, 2)).toBe('ffd8');
  }
});

test('each node of its flow does what it did', async () => {
  expect(await ask('to-place', Date.now())).toEqual(at(300, -200, 30));
  expect(await ask('along-x', '10.7')).toEqual(at(42.8, -21.4, 1.86));
  expect(await ask('along-x', 9000)).toMatchObject({ code: 'OUT_OF_LIMITS' });
  expect(await ask('ask-board')).toBe(1000);
  expect(await ask('homing')).toMatchObject({ code: 'NOT_SUPPORTED' });
  expect(await ask('hold')).toEqual(expect.any(Number));
  expect(await ask('waiting')).toMatchObject({ count: 2, best: { value: expect.any(Number) } });
  expect(await ask('focus')).toMatchObject({ sharpness: expect.any(Number) });
});
