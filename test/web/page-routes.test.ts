// SPDX-License-Identifier: Apache-2.0
import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { pageRoutes } from '../../src/web/http/page-routes';
import { ask, BEARER, serve } from './served';

const JSON_TYPE = { 'content-type': 'application/json' };

async function servePage(options?: Parameters<typeof serve>[0]) {
  const api = await serve(options);
  const post = (path: string, body: unknown, headers: object = BEARER) =>
    ask(`${api.url}/panel/${path}`, {
      method: 'POST',
      body,
      headers: { ...headers, ...JSON_TYPE },
    });
  const news = async () => (await api.get('panel/news')).json;
  const request = async (action: string, input: object, query = '') =>
    (await post(`requests${query}`, { id: randomUUID(), action, input })).json;
  return { ...api, post, news, request };
}

test('every route of the page but those of tickets needs the token', async () => {
  const api = await servePage();
  const open = [];
  for (const { method, path } of pageRoutes({} as any)) {
    const asked = { method: method.toUpperCase(), headers: JSON_TYPE };
    const { status } = await ask(`${api.url}/${path.replace(/:\w+|\*/g, 'a')}`, asked);
    if (status !== 401) open.push([path, status]);
  }

  expect(open).toEqual([
    ['panel/files/:ticket.zip', 404],
    ['panel/files/:ticket/*', 404],
  ]);
});

test('another web page cannot move the stage through an open page', async () => {
  const api = await servePage({ access: { open: true, token: undefined } });
  const move = { id: 'a', action: 'move', input: { x: 5 } };

  expect((await api.post('requests', move, { origin: 'http://elsewhere.test' })).status).toBe(403);
  expect((await api.post('requests', move, {})).json.output).toEqual({ x: 5, y: 0, z: 0 });
});

test("a link opens a scan's files until the token is changed", async () => {
  const access = { token: BEARER.authorization.slice(7), open: false };
  const api = await servePage({ access });
  await api.run('scan', { x: [0] });
  const [{ folder }] = (await api.get('panel/scans')).json;
  const { base } = (await api.get(`panel/links/${folder}`)).json;
  const read = async () => (await ask(`${api.url}/panel/${base}points.csv`, { headers: {} })).text;

  expect(await read()).toMatch(/^index,x,y,z/);
  access.token = 'another';
  expect(await read()).toMatch(/^This link has expired/);
});

test('a press that is late, or older than a Stop, does nothing; a late Stop stops', async () => {
  const api = await servePage();
  await api.run('position');
  const ago = async (ms: number) => `?sentAt=${Math.floor((await api.news()).now - ms)}`;
  const move = async (query: string) => (await api.request('move', { x: 5 }, query)).error?.code;

  expect(await move(await ago(3500))).toBe('TIMEOUT');
  expect((await api.post(`places${await ago(3500)}`, { name: 'A' })).json.code).toBe('TIMEOUT');
  const stop = (query: string) => api.request('control', { command: 'stop' }, query);
  expect(await stop(await ago(3500))).toMatchObject({ status: 'completed' });
  const before = await ago(5);
  await stop(await ago(0));
  expect(await move(before)).toBe('STOPPED');
  expect((await api.news()).status.position.x).toBe(0);
  expect(await move(await ago(0))).toBeUndefined();
});

test('a place is not saved in mid-move', async () => {
  const api = await servePage({ port: 'simulator' });
  await ask(`${api.url}/actions/move`, { method: 'POST', body: { x: 40_000 } });

  expect((await api.post('places', { name: 'A' })).json).toMatchObject({ code: 'BUSY' });
  await api.request('control', { command: 'stop' });
  expect((await api.post('places', { name: 'A' })).status).toBe(200);
});

test('the page is told no hidden setting', async () => {
  const declare = [{ name: 'passphrase', default: 'swordfish', hidden: true }];
  const api = await servePage({ declare });
  const answers = [
    await api.request('settings', { action: 'get' }),
    await api.request('move', { place: 'swordfish' }),
  ];

  expect(answers[1].error.message).toContain('[hidden]');
  expect(JSON.stringify([answers, await api.news()])).not.toMatch(/passphrase|swordfish/);
});

test("an error in a setting's form names it by its label", async () => {
  const api = await servePage();
  const input = { action: 'set', setting: 'limits', value: { z: [0, 'high'] } };

  expect((await api.request('settings', input)).error.message).toMatch(/^Limits z max is "high"/);
  const plan = { points: [[0, 0], { x: 1.5 }] };
  expect((await api.request('scan', plan)).error.message).toMatch(/^The form's point 2 x is 1.5/);
});
