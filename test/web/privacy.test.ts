// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { StageError } from '../../src/core/errors';
import { invoke } from '../../src/microscope/invoke';
import { readCommand } from '../../src/web/commands/command';
import { CommandRunner } from '../../src/web/commands/command-runner';
import { pathTo, ROUTES, type RouteName } from '../../src/web/http/routes';
import { serveOnLoopback } from '../support/loopback';
import { ask, BEARER, listen, serve, TOKEN } from './served';

const SECRET = 'swordfish 42';
const LEAK = /passphrase|swordfish|shouted|pinDelay/i;
const HIDING = {
  declare: [
    { name: 'shouted', type: 'string', compute: '$uppercase(passphrase)' },
    { name: 'passphrase', type: 'string', default: SECRET, hidden: true },
    { name: 'everything', type: 'string', compute: '$string($)' },
    { name: 'pinDelay', type: 'string', get: 'dt?', hidden: true },
  ],
  computed: {
    '$uppercase(passphrase)': (values: any) => values.passphrase.toUpperCase(),
    '$string($)': (values: any) => JSON.stringify({ ...values, everything: undefined }),
  },
};

test.each([
  ['no token is set', { token: undefined, open: false }, { authorization: 'Bearer undefined' }],
  ['the token is missing', { token: TOKEN, open: false }, {}],
  ['the token is wrong', { token: TOKEN, open: false }, { authorization: `Bearer ${TOKEN}x` }],
])('every route answers 401 when %s', async (_, access, headers) => {
  const api = await serve({ access });
  const params = { name: 'stop', id: 'a', field: 'a', kind: 'job', folder: 'a', file: 'a' };

  for (const name of Object.keys(ROUTES) as RouteName[]) {
    for (const method of ['GET', 'POST', 'PUT', 'DELETE']) {
      const answer = await ask(`${api.url}/${pathTo(name, params)}?key=`, { method, headers });
      expect([name, answer.status]).toEqual([name, 401]);
      expect(answer.headers['www-authenticate']).toMatch(/^Bearer/);
    }
  }
});

test("the description's listening key opens the streams and nothing else", async () => {
  const api = await serve();
  const { href } = (await api.get('')).json.events.job.forms[0];
  const { search } = new URL(href);

  expect(href).not.toContain(TOKEN);
  expect((await listen(href, {})).response.status).toBe(200);
  expect((await ask(`${api.url}/status${search}`, { headers: {} })).status).toBe(401);
  const move = { method: 'POST', body: { x: 1 }, headers: {} };
  expect((await ask(`${api.url}/actions/move${search}`, move)).status).toBe(401);
});

test('a browser is asked for the token as a password', async () => {
  const api = await serve();
  const asked = await ask(`${api.url}/scans`, { headers: { accept: 'text/html' } });
  const authorization = `Basic ${btoa(`anyone:${TOKEN}`)}`;

  expect(asked.headers['www-authenticate']).toMatch(/Basic/);
  expect((await ask(`${api.url}/scans`, { headers: { authorization } })).status).toBe(200);
});

test('a page of another origin cannot move an open stage, even by its own name', async () => {
  const api = await serve({ access: { open: true, token: undefined } });
  const move = async (headers: Record<string, string>) =>
    (await ask(`${api.url}/actions/move?wait=60`, { method: 'POST', body: { x: 1 }, headers }))
      .status;

  expect(await move({ origin: 'http://elsewhere.example' })).toBe(403);
  expect(await move({ origin: 'null' })).toBe(403);
  expect(await move({ origin: 'http://127.0.0.1:1' })).toBe(403);
  expect(await move({ origin: 'http://rebound.example', host: 'rebound.example' })).toBe(403);
  expect(await move({ origin: 'http://pi.local:1880', host: 'pi.local:1880' })).toBe(201);
  expect(await move({ origin: api.url })).toBe(201);
  expect((await api.get('status')).json.position.x).toBe(2);
});

test('an open API shows nothing under a public name, and one with a token does', async () => {
  const open = await serve({ access: { open: true, token: undefined } });
  const paths = ['', 'status', 'properties', 'scans', 'events', 'camera/stream'];
  const get = async ({ url }: { url: string }, path: string, host: string) =>
    (await ask(`${url}/${path}`, { headers: { ...BEARER, host } })).status;

  for (const path of paths) expect(await get(open, path, 'rebound.example')).toBe(403);
  for (const host of ['pi', 'pi.local:1880', '192.168.1.5', '[::1]:1880']) {
    expect(await get(open, 'status', host)).toBe(200);
  }
  expect(await get(await serve(), 'status', 'scope.example')).toBe(200);
  // No page can send this, since a browser names its origin in every POST.
  const stop = { method: 'POST', headers: { host: 'scope.example' } };
  expect((await ask(`${open.url}/actions/stop`, stop)).status).toBe(201);
});

test('a Host that is no address is refused, not put in links', async () => {
  const api = await serve();

  expect((await ask(`${api.url}/`, { headers: { ...BEARER, host: 'a"b/c' } })).status).toBe(400);
});

test('hidden settings show in no answer, event, file or reply', async () => {
  const api = await serve(HIDING);
  const { microscope } = api;
  const fromFlow = (form: Record<string, unknown>) =>
    invoke(microscope, 'settings', { form }).result;
  const events = await listen(`${api.url}/events`);
  await fromFlow({ action: 'set', value: { passphrase: `${SECRET}!` } });
  const frame = async ({ settings }: any) => {
    throw new StageError('CAMERA', `${encodeURIComponent(settings.passphrase)} (passphrase)`);
  };
  microscope.cameras.add({ id: 'c' }, () => ({ isReal: false, frame, close: async () => {} }));
  const commands = new CommandRunner(microscope);
  const requests: [string, unknown][] = [
    ['settings', { action: 'describe' }],
    ['settings', { action: 'get' }],
    ['settings', { action: 'get', setting: 'passphrose' }],
    ['settings', { action: 'set', value: { busyTimeout: 9 } }],
    ['settings', { action: 'reset' }],
    ['query', { command: ' DT?' }],
    ['capture', {}],
    ['autofocus', {}],
  ];
  const seen: string[] = [];

  for (const [action, input] of requests) {
    seen.push(JSON.stringify(await api.run(action, input)));
    seen.push(JSON.stringify(await commands.answer(readCommand({ action, input }, 'msg'), {})));
  }
  const { scan } = await api.run('scan', { z: [0, 77] });
  for (const { href } of (await ask(scan)).json) seen.push((await ask(href)).text);
  const pages = [
    '',
    'openapi.json',
    'openflexure_client.py',
    'properties',
    'jobs',
    'camera/stream',
  ];
  for (const page of pages) seen.push((await api.get(page)).text);
  seen.push(await events.until(/"z":77/));

  expect(seen.filter((text) => LEAK.test(text) || /step delay/.test(text))).toEqual([]);
  expect(seen.join()).toContain('[hidden] ([hidden])');
  expect(await fromFlow({ setting: 'shouted' })).toBe('SWORDFISH 42!');
});

test('a hidden setting that is asked for by name does not exist', async () => {
  const api = await serve(HIDING);
  const answers = [
    await api.get('properties/passphrase'),
    await api.get('properties/passphrase/changes'),
    await api.put('properties/passphrase', 'mine'),
    await api.put('properties', { passphrase: 'mine' }),
    await api.post('settings', { setting: 'passphrase' }),
    await api.post('settings', { action: 'reset', value: ['passphrase'] }),
    await api.post('scan', { channels: [{ set: { passphrase: 'mine' } }] }),
  ];

  for (const { json } of answers) expect(json.detail).toMatch(/no setting called "passphrase"/);
  expect(api.microscope.settings.values.passphrase).toBe(SECRET);
});

test("the password in a server's address stays out of the status", async () => {
  const server = await serveOnLoopback((_, response) => response.writeHead(500).end());
  const api = await serve({ port: server.url.replace('//', '//pi:swordfish@') });

  const problem = async () => (await api.get('status')).json.problem;
  await expect.poll(problem, { timeout: 60_000 }).toContain('127.0.0.1');

  expect((await api.get('status')).text).not.toMatch(LEAK);
  await server.close();
});
