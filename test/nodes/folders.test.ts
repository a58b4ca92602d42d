// SPDX-License-Identifier: Apache-2.0
import { cpSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { at } from '../support/board-rig';
import { imageOf } from '../support/images';
import { serveOnLoopback } from '../support/loopback';
import { type FlowNode, sink, startNodeRed } from '../support/node-red-process';

const LIMITS = { z: [-2000, 2000] };
const LAPSE = { x: [10], repeat: { count: 2, every: 3600 } };

function flowsWith(stage: object, ...more: FlowNode[]): FlowNode[] {
  const node = (type: string, fields = {}) => ({
    id: `the-${type}`,
    type: `openflexure-${type}`,
    stage: 'st',
    wires: type === 'scan' ? [['points'], ['out']] : [['out']],
    ...fields,
  });
  return [
    { id: 'st', type: 'openflexure-stage', port: 'simulator?speed=100', ...stage },
    ...['move', 'scan', 'control'].map((type) => node(type)),
    node('settings', { action: 'set' }),
    node('api', { open: true }),
    { id: 'errors', type: 'catch', wires: [['out']] },
    ...['out', 'points'].map(sink),
    ...more,
  ];
}

async function start(stage: object, ...more: FlowNode[]) {
  const nodeRed = await startNodeRed({ flows: flowsWith(stage, ...more) });
  onTestFinished(() => nodeRed.stop());
  const ask = async (type: string, payload: unknown) => {
    nodeRed.send(`the-${type}`, { payload });
    const msg = await nodeRed.next('out');
    return msg.error ?? msg.payload;
  };
  return { nodeRed, ask };
}

function makeDisk() {
  const disk = mkdtempSync(join(tmpdir(), 'openflexure-disk-'));
  onTestFinished(() => rmSync(disk, { recursive: true }));
  return disk;
}

const refusal = (text: string) => ({ code: 'STORAGE', message: expect.stringContaining(text) });

test('a data folder whose disk is not mounted is waited for, or given up on purpose', async () => {
  const disk = makeDisk();
  const [mounted, away] = [join(disk, 'usb'), join(disk, 'away')];
  const { nodeRed, ask } = await start({ dataDir: join(mounted, 'scope') });
  await ask('settings', { limits: LIMITS });
  await ask('move', { z: 1800 });
  const restartWithout = async () => {
    await nodeRed.kill('SIGTERM');
    renameSync(mounted, away);
    await nodeRed.start();
  };

  await restartWithout();
  expect(await ask('move', { z: 1800, mode: 'absolute' })).toMatchObject(refusal('is gone'));
  expect(readdirSync(disk)).toEqual(['away']);
  renameSync(away, mounted);
  await nodeRed.waitForStatus('the-control', /^connected/);
  expect(await ask('move', { z: 201 })).toMatchObject({ code: 'OUT_OF_LIMITS' });

  // Put back from a backup while it runs, so that the files which it has open are stale.
  renameSync(mounted, away);
  expect(await ask('move', { z: 1 })).toMatchObject(refusal('is gone'));
  cpSync(away, mounted, { recursive: true });
  rmSync(away, { recursive: true });
  expect(await ask('move', { z: 1 })).toEqual(at(0, 0, 1801));
  await nodeRed.kill();
  await nodeRed.start();
  expect(await ask('move', { z: 1 })).toEqual(at(0, 0, 1802));

  await restartWithout();
  expect(await ask('api', { id: 'a', action: 'start-afresh' })).toMatchObject({
    status: 'completed',
  });
  expect(await ask('move', { z: 2500 })).toEqual(at(0, 0, 2500));
});

test('a new data folder gets the limits and the ids, and a scans folder the scans', async () => {
  const disk = makeDisk();
  const { nodeRed, ask } = await start({});
  const command = { id: 'once', action: 'move', input: { z: 1800 } };
  await ask('settings', { limits: LIMITS });
  await ask('api', command);
  const { id: before } = await ask('scan', { x: [1] });

  await nodeRed.deploy(flowsWith({ dataDir: join(disk, 'data'), scansDir: disk }));

  expect(await ask('move', { z: 201 })).toMatchObject({ code: 'OUT_OF_LIMITS' });
  expect(await ask('api', command)).toMatchObject({ output: at(0, 0, 1800) });
  const { id: after, folder } = await ask('scan', { x: [1] });
  expect(folder).toBe(join(disk, after));
  const get = (path: string) => fetch(`${nodeRed.url}/microscope/scans${path}`);
  expect(await (await get('')).json()).toMatchObject([{ id: after }, { id: before }]);
  expect((await get(`/${before}/points.csv`)).status).toBe(200);
  expect((await get('/data/settings.json')).status).toBe(404);
});

test('a second Node-RED leaves a data folder alone, until the first is killed', async () => {
  const dataDir = makeDisk();
  const first = await start({ dataDir });
  first.nodeRed.send('the-scan', { payload: LAPSE });
  const { scan } = await first.nodeRed.next('points');
  const second = await start({ dataDir });

  expect(await second.ask('scan', { resume: 'last' })).toMatchObject(refusal('in use'));
  expect(await second.ask('settings', { limits: LIMITS })).toMatchObject(refusal('in use'));
  await first.nodeRed.kill();
  await second.nodeRed.waitForStatus('the-control', /^connected/);
  second.nodeRed.send('the-scan', { payload: { resume: 'last' } });
  expect(await second.ask('scan', { resume: scan.id })).toMatchObject({ code: 'BUSY' });
});

test('a time-lapse goes on with a camera that was edited meanwhile', async () => {
  const asked: string[] = [];
  const server = await serveOnLoopback((request, response) => {
    asked.push(request.url ?? '');
    response.end(imageOf(16));
  });
  onTestFinished(() => server.close());
  const camera = (path: string) => ({
    id: 'cam',
    type: 'openflexure-camera',
    stage: 'st',
    source: 'snapshot',
    url: server.url + path,
    lag: 0,
    discard: 0,
  });
  const { nodeRed, ask } = await start({}, camera('/old'));
  nodeRed.send('the-scan', {
    payload: { x: [0], repeat: { count: 2, every: 0 }, measure: 'camera' },
  });
  await ask('control', 'pause');
  await expect.poll(() => asked, { timeout: 60_000 }).toEqual(['/old']);

  await nodeRed.deploy(flowsWith({}, camera('/new')), 'nodes');
  await ask('control', 'resume');

  const { payload, error } = await nodeRed.next('out');
  expect(error ?? payload).toMatchObject({ status: 'completed', count: 2, failed: 0 });
  expect(asked).toEqual(['/old', '/new', '/new']);
});
