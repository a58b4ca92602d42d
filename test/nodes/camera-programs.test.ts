// SPDX-License-Identifier: Apache-2.0
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { sink, startNodeRed } from '../support/node-red-process';
import { isRunning } from '../support/processes';
import { exposureOf, standInPi } from '../support/stand-in-pi';

test.skipIf(process.platform !== 'linux')('a Pi camera, from deploy to kill -9', async () => {
  const { runs } = standInPi();
  const stage = 'st';
  const declare = ['exposure', 'cameraExposure'].map((name) => ({ name, type: 'number' }));
  const flowsWith = (fields: object) => [
    { id: stage, type: 'openflexure-stage', port: 'simulator', declare },
    { id: 'main', type: 'openflexure-camera', stage, source: 'pi', lag: 0, ...fields },
    { id: 'other', type: 'openflexure-camera', stage, source: 'pi', lag: 0, exposure: 3 },
    ...['main', 'other'].map((camera) => ({
      id: `take-${camera}`,
      type: 'openflexure-capture',
      stage,
      camera,
      wires: [['end']],
    })),
    { id: 'sc', type: 'openflexure-scan', stage, camera: 'main', wires: [[], ['end']] },
    { id: 'errors', type: 'catch', wires: [['end']] },
    sink('end'),
  ];
  const nodeRed = await startNodeRed({ flows: flowsWith({ resolution: '64x64' }) });
  onTestFinished(() => nodeRed.stop());
  const ask = async (id: string, payload?: object) => {
    nodeRed.send(id, { payload });
    const answer = await nodeRed.next('end');
    expect(answer.error).toBeUndefined();
    return answer.payload;
  };

  await ask('sc', { measure: 'camera', x: { count: 3, step: 10 } });
  expect(runs()).toHaveLength(2);
  const channels = [
    { name: 'a', set: { exposure: 1 } },
    { name: 'b', set: { 'camera-exposure': 50 } },
  ];
  const tiles = join((await ask('sc', { measure: 'camera', z: [0], channels })).folder, 'tiles');
  const files = readdirSync(tiles, { recursive: true, encoding: 'utf8' }).sort();
  const shutters = files
    .filter((file) => file.endsWith('.jpg'))
    .map((file) => /"shutter":(\d+)/.exec(readFileSync(join(tiles, file), 'latin1'))?.[1]);
  expect(shutters).toEqual(['8000', '50000']);

  await nodeRed.deploy(flowsWith({ exposure: '7' }), 'nodes');
  expect(exposureOf({ bytes: await ask('take-main') }).shutter).toBe(7000);
  expect(exposureOf({ bytes: await ask('take-other') }).shutter).toBe(3000);
  expect(runs().filter(({ refused }) => refused)).toEqual([]);

  const alive = () => runs().filter(({ pid }) => isRunning(pid));
  expect(alive()).toHaveLength(1);
  await nodeRed.kill('SIGKILL');
  await vi.waitUntil(() => alive().length === 0, { timeout: 60_000 });
});
