// SPDX-License-Identifier: Apache-2.0
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { createCamera } from '../../src/camera/create-camera';
import { POSITION } from '../../src/core/schema';
import { FAMILIES } from '../../src/simulator/families';
import { remoteActionOf } from '../../src/web/actions';
import { JOB_LIMITS } from '../../src/web/http/job-store';
import { MAX_STREAMS } from '../../src/web/http/open-streams';
import { outcomeOf } from '../../src/web/outcome';
import { ask, BEARER, ENDLESS, listen, serve } from './served';

const JPEG = Buffer.from([0xff, 0xd8, 1, 2, 0xff, 0xd9]);

function addCamera({ microscope }: Awaited<ReturnType<typeof serve>>) {
  const signals: AbortSignal[] = [];
  const frame = async ({ signal }: { signal: AbortSignal }) => {
    signals.push(signal);
    return { bytes: JPEG, format: 'jpeg' as const, width: 2, height: 1 };
  };
  microscope.cameras.add({ id: 'c' }, () => ({ isReal: false, frame, close: async () => {} }));
  return signals;
}

test('a POST answers 201 with a job, which a GET follows to its end', async () => {
  const api = await serve();

  const { status, headers, json } = await api.post('move', { x: 300 });

  expect([status, headers.location]).toEqual([201, json.href]);
  expect((await ask(`${json.href}?wait=60`)).json).toEqual({
    ...{ id: json.id, href: json.href, action: 'move', status: 'completed', paused: false },
    pausing: false,
    ...{ input: { x: 300 }, output: { x: 300, y: 0, z: 0 }, error: null, progress: null, log: [] },
  });
  expect((await api.get('jobs')).json).toMatchObject([{ id: json.id, status: 'completed' }]);
});

test('wrong input is a 400 with problem details, and leaves no job', async () => {
  const api = await serve();
  const cases: [string, unknown, RegExp][] = [
    ['move', { x: 'far' }, /input\.x is "far"/],
    ['move', undefined, /names no axis/],
    ['move', '{"x": ', /not valid JSON/],
    ['move?wait=soon', { x: 1 }, /wait is "soon"/],
    ['scan', {}, /empty plan/],
    ['scan', { z: [0], goToBest: true }, /no effect/],
    ['scan', { z: [0], wait: true }, /needs a flow/],
    ['scan', { channels: [{ set: { lamp: 1 } }] }, /no setting called "lamp"/],
    ['settings', { action: 'set', value: { stepTime: 0 } }, /at least 1/],
    ['settings', { action: 'set', value: { firmware: 'x' } }, /read only/],
    ['query', { command: 'p?', noReply: true, reply: '%d' }, /no reply/],
    ['zero', { id: 'a' }, /unknown key "id"/],
    ['cancel', { id: 'a' }, /no such job/],
  ];

  for (const [action, input, detail] of cases) {
    const { status, headers, json } = await api.post(action, input);
    expect([action, status, json.detail]).toEqual([action, 400, expect.stringMatching(detail)]);
    expect(headers['content-type']).toBe('application/problem+json');
  }
  expect((await api.get('jobs')).json).toEqual([]);
  expect((await api.post('lock')).status).toBe(404);
  expect(await api.get('actions/move')).toMatchObject({ status: 405, headers: { allow: 'POST' } });
});

test('a later failure is in the job, and DELETE cancels with the result so far', async () => {
  const api = await serve();
  expect(await api.run('move', { x: 900_000 })).toMatchObject({
    status: 'error',
    error: { code: 'OUT_OF_LIMITS' },
  });
  const events = await listen(`${api.url}/events/position`);
  const { href } = (await api.post('scan', ENDLESS)).json;
  await events.until(/"x":10/);

  const { json } = await ask(`${href}?wait=60`, { method: 'DELETE' });

  expect(json).toMatchObject({ status: 'cancelled', output: { status: 'cancelled', total: 50 } });
  expect((await api.get('status')).json.position).toEqual({ x: 0, y: 0, z: 0 });
});

test('jobs and bodies have limits, which never refuse a stop', async () => {
  const api = await serve();
  const huge = 'x'.repeat(1_100_000);
  const chunked = { ...BEARER, 'transfer-encoding': 'chunked' };
  const move = `${api.url}/actions/move`;
  expect((await api.post('move', huge)).status).toBe(413);
  expect((await ask(move, { method: 'POST', body: huge, headers: chunked })).status).toBe(413);
  // Each holds its place until its next round, an hour away.
  const plan = { ...ENDLESS, x: [0], save: false };
  for (let job = 0; job < JOB_LIMITS.unfinished; job++) await api.post('scan', plan);

  expect(await api.post('move', { x: 1 })).toMatchObject({ status: 429, json: { code: 'BUSY' } });
  expect((await api.post('control', { command: 'pause' })).status).toBe(201);
  expect((await api.post('stop?wait=nonsense', huge)).status).toBe(201);

  const scans = (await api.get('jobs')).json.filter((job: any) => job.action === 'scan');
  for (const { href } of scans) {
    expect((await ask(`${href}?wait=60`)).json.status).toBe('cancelled');
  }
  expect((await api.run('move', { x: 1 })).status).toBe('completed');
});

test('a body is read as it was sent, and an address as it was written', async () => {
  const api = await serve();
  const post = (headers: object) =>
    ask(`${api.url}/actions/move?wait=60`, {
      method: 'POST',
      body: { x: 1 },
      headers: { ...BEARER, ...headers },
    });

  expect((await post({ 'content-type': 'no type; charset=none' })).json.output.x).toBe(1);
  expect((await post({ 'content-encoding': 'gzip' })).json).toMatchObject({ status: 415 });
  expect((await api.get('STATUS')).status).toBe(404);
  expect((await api.get('status/')).status).toBe(200);
  expect((await ask(`${api.url}/status`, { method: 'HEAD' })).status).toBe(200);
  expect((await ask(`${api.url}/status`, { method: 'OPTIONS' })).headers.allow).toBe('GET');
  expect((await api.get('jobs/%')).json).toMatchObject({ status: 404 });
  expect((await ask(`${api.url}/jobs/%`, { headers: {} })).status).toBe(401);
});

test('a job expires a day after its end', async () => {
  const api = await serve();
  const { href } = await api.run('position');

  await api.clock.skip(23 * 3600_000);
  expect((await ask(href)).status).toBe(200);
  await api.clock.skip(3600_000);
  expect((await ask(href)).status).toBe(404);
});

test('properties are read, written all or none, and observed', async () => {
  const api = await serve({ declare: [{ name: 'sample', type: 'string', default: '' }] });
  const changes = await listen(`${api.url}/properties/sample/changes`);

  expect((await api.put('properties/backlash', 128)).status).toBe(204);
  expect((await api.put('properties/sample', '12')).status).toBe(204);
  const refused = await api.put('properties', { sample: 'other', stepTime: -4 });

  expect(refused.json.detail).toMatch(/^body\.stepTime is -4/);
  expect((await api.get('properties/backlash')).json).toEqual({ x: 128, y: 128, z: 128 });
  expect((await api.get('properties')).json).toMatchObject({ sample: '12', stepTime: 1000 });
  expect(await changes.until(/data.*\n\n/)).toBe(':\n\ndata: "12"\n\n');
  expect((await api.put('properties/firmware', 'mine')).json.code).toBe('READ_ONLY');
  expect((await api.get('properties/baklash')).json).toMatchObject({ status: 404 });
});

test.each(Object.keys(FAMILIES))('what a %s board holds fits the schemas', async (firmware) => {
  const api = await serve({ port: `simulator?speed=100&firmware=${firmware}` });

  expect((await api.get('properties')).json).toMatchObject({ firmware: expect.any(String) });
  expect((await api.run('status')).status).toBe('completed');
});

test('a result that breaks its schema, or is not JSON, names the action and field', async () => {
  const { microscope } = await serve();
  const loop: any = {};
  loop.again = loop;
  const errorOf = async (schema: object, output: unknown) => {
    const action = { ...remoteActionOf('move'), output: schema };
    return (await outcomeOf({ action, result: Promise.resolve(output) }, { microscope })).error;
  };

  expect(await errorOf(POSITION, { x: 0, y: true, z: 0 })).toEqual({
    code: 'BAD_REPLY',
    message: expect.stringMatching(/^The action move .* output\.y is true/),
  });
  expect((await errorOf({}, { list: [1, Number.NaN] }))?.message).toMatch(
    /output\.list\[1\] is NaN/,
  );
  expect((await errorOf(POSITION, { x: '1', y: 0, z: 0 }))?.message).toMatch(/output\.x must be/);
  expect((await errorOf({}, { big: 1n }))?.message).toMatch(/output\.big is 1n/);
  expect((await errorOf({}, loop))?.message).toMatch(/output\.again.* contains itself/);
});

test("a board's value that breaks its schema names the setting", async () => {
  const own = {
    name: 'delay',
    type: 'integer',
    maximum: 5,
    get: 'dt?',
    reply: 'minimum step delay %d',
  };
  const api = await serve({ declare: [own] });

  const { status, json } = await api.get('properties/delay');

  expect([status, json.detail]).toEqual([502, expect.stringMatching(/setting delay .* is 1000/)]);
});

test('an image is a link, built for the host that asks', async () => {
  const api = await serve();
  addCamera(api);
  const { href, output } = await api.run('capture');

  const elsewhere = await ask(href, { headers: { ...BEARER, host: 'scope.lab.example:8080' } });

  expect(await ask(output.image)).toMatchObject({
    bytes: JPEG,
    headers: { 'content-type': 'image/jpeg' },
  });
  expect(elsewhere.json.output.image).toBe(
    output.image.replace(api.url, 'http://scope.lab.example:8080'),
  );
});

test('viewers share the camera, which rests when the last has left', async () => {
  const api = await serve();
  expect((await api.get('camera/stream')).json.code).toBe('NOT_CONFIGURED');
  const signals = addCamera(api);
  const viewers = await Promise.all([1, 2].map(() => listen(`${api.url}/camera/stream`)));

  for (const { until } of viewers) await until(/\xff\xd9[^]*\xff\xd9/);
  for (const { leave } of viewers) leave();

  expect(new Set(signals).size).toBe(1);
  await expect.poll(() => signals[0].aborted, { timeout: 60_000 }).toBe(true);
});

test("the stream can be read by this package's own MJPEG camera", async () => {
  const api = await serve({ access: { open: true, token: undefined } });
  const { cameras } = api.microscope;
  await api.run('position');
  cameras.add({ id: 'c' }, () => cameras.open({ source: 'simulator' }));
  const url = `${api.url}/camera/stream`;
  const camera = createCamera({ source: 'mjpeg', url, lag: 0, clock: api.clock });

  const signal = new AbortController().signal;
  const frame = await camera.frame({ quality: 'preview', settings: {}, signal });
  await camera.close();

  expect(frame.format).toBe('jpeg');
  expect(frame.width).toBeGreaterThan(100);
});

test('listeners have a limit, and one that leaves frees its place', async () => {
  const api = await serve();
  const open = () => listen(`${api.url}/events`);
  const [first] = await Promise.all(Array.from({ length: MAX_STREAMS }, open));

  expect((await open()).response.status).toBe(429);
  first.leave();
  await expect.poll(async () => (await open()).response.status, { timeout: 60_000 }).toBe(200);
});

test("a scan's files are links, and no download leaves the scans folder", async () => {
  const api = await serve();
  const { scan, output } = await api.run('scan', { name: 'slide 3', z: [0, 5], measure: 'light' });
  const folder = basename(output.folder);
  mkdirSync(join(output.folder, 'tiles'));
  writeFileSync(join(output.folder, 'tiles', 'a #1.jpg'), JPEG);
  writeFileSync(join(api.dataDir, 'private.json'), '"private"');
  symlinkSync(join(api.dataDir, 'private.json'), join(output.folder, 'link.json'));
  symlinkSync(api.dataDir, join(api.dataDir, 'scans', 'up'));

  const listed = (await ask(scan)).json.map(({ name, href }: any) => [name, href]);
  const files = Object.fromEntries(listed);

  expect((await api.get('scans')).json).toMatchObject([{ name: 'slide 3', count: 2, href: scan }]);
  expect((await ask(files['tiles/a #1.jpg'])).bytes).toEqual(JPEG);
  expect((await ask(files['report.html'])).headers['content-security-policy']).toMatch(/'none'/);
  expect((await ask(new URL('points.csv', files['report.html']).href)).text).toMatch(/^index,x/);
  const ways = ['../../private.json', '..%2F..%2Fprivate.json', 'link.json', 'tiles', '%00', '%'];
  for (const path of [...ways.map((way) => `${folder}/${way}`), 'up/private.json', 'up', '..']) {
    expect([path, (await api.get(`scans/${path}`)).status]).toEqual([path, 404]);
  }
});

test("a scan's file is sent whole as it is now, whatever its name", async () => {
  const api = await serve();
  const { scan, output } = await api.run('scan', { z: [0] });
  const get = () => ask(`${scan}/.50%25.csv`, { headers: { ...BEARER, range: 'bytes=0-0' } });

  for (const text of ['', 'a\n', 'a\nb\n']) {
    writeFileSync(join(output.folder, '.50%.csv'), text);
    expect(await get()).toMatchObject({ status: 200, text });
  }
  expect((await get()).headers).toMatchObject({
    'content-type': expect.stringMatching(/^text\/csv; charset=utf-8$/i),
    'cache-control': 'no-store',
    'referrer-policy': 'no-referrer',
    'x-content-type-options': 'nosniff',
  });
});
