// SPDX-License-Identifier: Apache-2.0
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { findShared } from '../support/available';
import { type StandInOptions, StandInServer, UUID } from '../support/stand-in-server';

const FOLDER = findShared('transcripts/server') ?? '';
const AXIS_OR_TIME = /^([xyz]|time[A-Z]\w+)$/;

interface Exchange {
  method: string;
  path: string;
  status: number;
  headers: Record<string, string | null>;
  response: any;
}

// An action's input repeats the axes that were sent, and its times fill in as it runs. A list
// has one shape however often its items repeat.
function shapeOf(value: any, key = ''): unknown {
  if (Array.isArray(value)) return [...new Set(value.map((it) => JSON.stringify(shapeOf(it))))];
  if (key === 'status' && /^(pending|running)$/.test(value)) return 'unfinished';
  if (['status', 'action', 'title'].includes(key) && typeof value === 'string') return value;
  if (value === null || typeof value !== 'object') return value === null ? null : typeof value;
  const keys = Object.keys(value).filter((it) => key !== 'input' || !AXIS_OR_TIME.test(it));
  return keys.sort().map((it) => [it, it.startsWith('time') ? 'time' : shapeOf(value[it], it)]);
}

function signatureOf({ method, path, status, headers, response }: Exchange) {
  const type = headers['content-type'] ?? headers.location;
  const shape = type === 'application/json' ? JSON.stringify(shapeOf(response)) : '';
  return [method, path.replace(UUID, ':id'), status, type, shape].join(' ');
}

async function client(version: StandInOptions['version']) {
  const server = await StandInServer.start({
    version,
    stepMs: 0.1,
    optics: { width: 48, height: 36 },
  });
  onTestFinished(() => server.close());
  const seen = new Set<string>();
  const call = async (method: string, path: string, body?: object, accept = '*/*') => {
    const request = { method, body: JSON.stringify(body), headers: { accept } };
    const answer = await fetch(server.url + path, { ...request, redirect: 'manual' });
    const { status } = answer;
    const headers = Object.fromEntries(answer.headers);
    const isJson = headers['content-type'] === 'application/json';
    const response: any = await (isJson ? answer.json() : answer.body?.cancel());
    seen.add(signatureOf({ method, path, status, headers, response }));
    return response;
  };
  const poll = ({ href }: any) => call('GET', new URL(href).pathname);
  const follow = (action: any) =>
    vi.waitUntil(
      async () => {
        const now = await poll(action);
        return !/pending|running/.test(now.status) && now;
      },
      { timeout: 60_000, interval: 10 },
    );
  for (const path of ['/api/v3/stage/position', '/stage/position']) await call('GET', path);
  return { server, seen, call, poll, follow };
}

async function exchangesOfV2() {
  const { server, seen, call, poll, follow } = await client('v2');
  const post = (name: string, body: object, accept?: string) =>
    call('POST', `/api/v2/actions/${name}`, body, accept);
  await call('GET', '/api/v2/instrument/state/stage/position');
  await post('stage/move', { x: 10, absolute: false });
  await follow(await post('stage/move', { x: 12_000, absolute: false }));
  await follow(await post('stage/move/', { x: 12_000 }));
  await post('stage/zero', {});
  for (const accept of ['*/*', 'image/jpeg']) {
    await post('camera/ram-capture', { use_video_port: false }, accept);
  }
  server.quirks.stillMs = 2000;
  const slow = await post('camera/ram-capture', { use_video_port: false });
  await poll(slow);
  await follow(slow);
  return seen;
}

async function exchangesOfV3() {
  const { server, seen, call, poll, follow } = await client('v3');
  const post = (name: string, body: object) => call('POST', `/api/v3/${name}`, body);
  const get = (name: string) => call('GET', `/api/v3/${name}`);
  const capture = () => post('camera/capture', { retain_image: false });
  for (const name of [
    'stage/axis_inverted',
    'stage/moving',
    'camera/capture',
    'camera/mjpeg_stream',
  ]) {
    await get(name);
  }
  server.quirks.stillMs = 500;
  const still = await capture();
  await Promise.all([poll(still), get('camera/capture')]);
  await call('GET', new URL((await follow(still)).output.href).pathname);
  await get('camera/capture');
  const second = await capture();
  await get('camera/capture');
  await follow(second);
  for (const name of ['stage/move_relative', 'stage/move_absolute']) {
    await follow(await post(name, { x: 10 }));
    const long = await post(name, { x: 900_000 });
    await follow(await post(name, { x: 10 }));
    await follow(await capture());
    await poll(long);
    await call('DELETE', new URL(long.href).pathname);
    await follow(long);
  }
  await follow(await post('stage/set_zero_position', {}));
  await post('stage/jog', { z: 900 });
  server.quirks.isFallback = true;
  for (const path of [
    '/api/v3/stage/position',
    '/stage/position',
    '/api/v2/instrument/state/stage/position',
    '/',
  ]) {
    await call('GET', path);
  }
  return seen;
}

test.skipIf(!FOLDER).each([
  ['v2', exchangesOfV2],
  ['v3', exchangesOfV3],
])('the stand-in gives each answer that was recorded of %s, in its shape', async (version, run) => {
  const recorded = readdirSync(FOLDER)
    .filter((name) => name.startsWith(version))
    .flatMap((name) => readFileSync(join(FOLDER, name), 'utf8').trim().split('\n'))
    .map((line) => signatureOf(JSON.parse(line)));
  const seen = await run();
  expect(new Set(recorded).size).toBeGreaterThan(10);
  expect([...new Set(recorded)].filter((it) => !seen.has(it))).toEqual([]);
});
