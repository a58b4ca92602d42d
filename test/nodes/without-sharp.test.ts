// SPDX-License-Identifier: Apache-2.0
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { fasterClock } from '../../src/core/clock';
import { randomLcg } from '../../src/core/d3';
import { DEFAULT_OPTICS } from '../../src/simulator/optics/options';
import { trueMatrix } from '../../src/simulator/optics/truth';
import { serveOnTcp } from '../../src/simulator/serve/tcp';
import { Simulator } from '../../src/simulator/simulator';
import { encodeFrame } from '../support/images';
import { serveOnLoopback } from '../support/loopback';
import { type NodeRedProcess, sink, startNodeRed } from '../support/node-red-process';

const PACKAGE = 'node_modules/@labflows/node-red-openflexure';
const LACK = /sharp has no binary for this computer.*npm install --include=optional/;
const JPEG_START = 'ffd8';
const LIGHT_SCAN = { measure: 'light', x: { count: 3, step: 100 } };
const PICTURE_SCAN = { measure: 'camera', x: { count: 2, step: 100 } };

const board = new Simulator({ clock: fasterClock(1000) });
const commands: string[] = [];
const moves = () => commands.filter((line) => /^mr/.test(line));
let red: NodeRedProcess;
let earlierScan: string;

/** Installs a copy with a sharp of its own, whose binaries can be taken away. */
function installCopy(userDir: string) {
  const modules = join(userDir, PACKAGE, 'node_modules');
  for (const name of ['dist', 'package.json', 'node_modules/sharp']) {
    cpSync(name, join(userDir, PACKAGE, name), { recursive: true });
  }
  mkdirSync(join(modules, '@img'));
  const binaries = readdirSync('node_modules/@img').map((name) => `@img/${name}`);
  const others = readdirSync('node_modules').filter((name) => !/^(\.|sharp$|@img$)/.test(name));
  for (const name of [...binaries, ...others]) {
    symlinkSync(resolve('node_modules', name), join(modules, name), 'junction');
  }
}

function removeBinaries() {
  const scope = join(red.userDir, PACKAGE, 'node_modules/@img');
  for (const name of readdirSync(scope).filter((it) => it.startsWith('sharp-'))) {
    rmSync(join(scope, name));
  }
}

function noise(seed: number) {
  const random = randomLcg(seed);
  const data = new Uint8Array(96 * 72 * 4).map(() => 256 * random());
  return encodeFrame({ width: 96, height: 72, data }, { format: 'jpeg', jpegQuality: 80 });
}

function flowsFor({ port, url }: { port: string; url: string }) {
  const node = (name: string, fields: object = {}) => ({
    id: name,
    type: `openflexure-${name}`,
    stage: 'st',
    wires: [['out']],
    ...fields,
  });
  const simple = ['move', 'position', 'light-sensor', 'capture', 'autofocus', 'camera-mapping'];
  return [
    { id: 'st', type: 'openflexure-stage', port },
    { id: 'cam', type: 'openflexure-camera', stage: 'st', source: 'snapshot', url, lag: 0 },
    { id: 'sim', type: 'openflexure-stage', name: 'simulated', port: 'simulator?speed=1000' },
    { id: 'sim-cam', type: 'openflexure-camera', stage: 'sim' },
    ...[...simple, 'range-of-motion'].map((name) => node(name)),
    node('settings', { action: 'set' }),
    node('scan', { wires: [[], ['out']] }),
    node('api', { open: true, wires: [] }),
    node('capture', { id: 'simulated capture', stage: 'sim' }),
    { id: 'errors', type: 'catch', wires: [['out']] },
    sink('out'),
  ];
}

function ask(id: string, payload?: unknown) {
  red.send(id, { payload });
  return red.next('out');
}

async function resultOf(id: string, payload?: unknown) {
  const answer = await ask(id, payload);
  expect(answer.error).toBeUndefined();
  return answer.payload;
}

async function get(path: string) {
  const response = await fetch(`${red.url}/${path}`);
  const body = Buffer.from(await response.arrayBuffer());
  expect(response.status, `${path}: ${body.toString()}`).toBe(200);
  return body;
}

async function post(path: string, input: object): Promise<any> {
  const headers = { 'content-type': 'application/json' };
  const request = { method: 'POST', headers, body: JSON.stringify(input) };
  return (await fetch(`${red.url}/${path}`, request)).json();
}

async function useNodesWithoutPixels() {
  const { x } = await resultOf('position');
  expect(await resultOf('move', { x: 50 })).toMatchObject({ x: x + 50 });
  expect(await resultOf('light-sensor')).toBeGreaterThan(0);
  const { count, folder } = await resultOf('scan', LIGHT_SCAN);
  expect(count).toBe(3);
  expect(readFileSync(join(folder, 'report.html'), 'utf8')).toContain('<svg');
  expect(Buffer.from(await resultOf('capture')).toString('hex', 0, 2)).toBe(JPEG_START);
}

async function useRoutes() {
  const sidebar = 'openflexure/stages/st';
  for (const path of ['news', 'settings', 'scans']) await get(`${sidebar}/${path}`);
  expect((await get(`${sidebar}/frame`)).toString('hex', 0, 2)).toBe(JPEG_START);
  const jog = { id: 'jog', action: 'move', input: { y: 10 } };
  expect(await post(`${sidebar}/requests`, jog)).toMatchObject({ status: 'completed' });
  for (const path of ['', 'openapi.json', 'openflexure_client.py', 'status', 'scans']) {
    await get(`microscope/${path}`);
  }
  for (const [action, input] of Object.entries({ move: { y: 10 }, capture: {} })) {
    const job = await post(`microscope/actions/${action}?wait=60`, input);
    expect(job).toMatchObject({ status: 'completed' });
  }
  const stream = (await fetch(`${red.url}/microscope/camera/stream`)).body!.getReader();
  expect(Buffer.from((await stream.read()).value).toString()).toContain('image/jpeg');
  await stream.cancel();
}

const isSharpLoaded = () => /libvips/.test(readFileSync(`/proc/${red.pid}/maps`, 'utf8'));

beforeAll(async () => {
  board.onLine((line) => commands.push(line));
  const port = await serveOnTcp(board.open);
  let served = 0;
  const web = await serveOnLoopback((_, response) => response.end(noise(served++)));
  const flows = flowsFor({ port: port.address, url: web.url });
  red = await startNodeRed({ install: installCopy, flows });
  const { width, height } = DEFAULT_OPTICS;
  const mapping = { matrix: trueMatrix(DEFAULT_OPTICS), resolution: [height, width] };
  const cameraMapping = { ...mapping, backlash: { x: 0, y: 0 } };
  await resultOf('settings', { settleTime: 0, cameraMapping });
  return () => Promise.all([port.close(), web.close()]);
});
afterAll(() => red.stop());

test.skipIf(process.platform !== 'linux')('sharp is loaded by its first use', async () => {
  await useNodesWithoutPixels();
  await useRoutes();
  expect(isSharpLoaded()).toBe(false);

  await resultOf('simulated capture');

  expect(isSharpLoaded()).toBe(true);
});

describe('where sharp cannot load', () => {
  beforeAll(async () => {
    earlierScan = (await resultOf('scan', PICTURE_SCAN)).folder;
    removeBinaries();
    await red.restart();
  });

  test('the nodes that need no pixels work', useNodesWithoutPixels);

  test("the sidebar's and the API's routes work", useRoutes);

  test.each([
    ['autofocus', undefined],
    ['camera-mapping', undefined],
    ['range-of-motion', undefined],
    ['scan', PICTURE_SCAN],
    ['scan', { ...PICTURE_SCAN, focus: 'tile' }],
    ['simulated capture', undefined],
  ])('%s says what is lacking, and moves nothing (%j)', async (id, payload) => {
    await resultOf('move', { z: -10 });
    const before = moves();
    expect(before).not.toEqual([]);

    const { error } = await ask(id, payload);

    expect(error).toMatchObject({ code: 'NOT_CONFIGURED', message: expect.stringMatching(LACK) });
    expect(moves()).toEqual(before);
  });

  test("an earlier picture scan's report is served if saved, and else says what is lacking", async () => {
    const path = `scans/${basename(earlierScan)}/report.html`;
    expect(String(await get(`microscope/${path}`))).toContain('data:image');
    rmSync(join(earlierScan, 'report.html'));

    for (const root of ['microscope', 'openflexure/stages/st']) {
      expect(await (await fetch(`${red.url}/${root}/${path}`)).text()).toMatch(LACK);
    }
  });
});
