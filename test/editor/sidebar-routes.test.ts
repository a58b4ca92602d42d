// SPDX-License-Identifier: Apache-2.0
import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { realClock } from '../../src/core/clock';
import { sizeInWords } from '../../src/panel/map/preview';
import { Panels } from '../../src/web/editor/panels';
import { editorRoutes } from '../../src/web/editor/routes';
import { type NodeRedProcess, startNodeRed } from '../support/node-red-process';
import { logIn, WITH_LOGINS } from './sidebar-login';

const ROUTES = editorRoutes(new Panels(), { clock: realClock } as any);
const declare = [{ name: 'secret', type: 'string', default: 'hunter2', hidden: true }];
const flows = [
  { id: 's', type: 'openflexure-stage', port: 'simulator?speed=200', declare },
  { id: 'twin', type: 'openflexure-stage', port: 'simulator' },
];

let red: NodeRedProcess;
let [owner, viewer] = ['', ''];
beforeAll(async () => {
  red = await startNodeRed({ flows, settings: WITH_LOGINS });
  [owner, viewer] = [await logIn(red.url, 'owner'), await logIn(red.url, 'viewer')];
});
afterAll(() => red.stop());

function send(token: string, path: string, body?: unknown) {
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  const post = body ? { method: 'POST', body: JSON.stringify(body) } : {};
  return fetch(`${red.url}/openflexure/${path}`, { headers, ...post });
}
const ask = async (token: string, path: string, body?: unknown): Promise<any> =>
  (await send(token, path, body)).json();
const position = async () => (await ask(viewer, 'stages/s/news')).status.position;

async function act(action: string, input: object, id: string = randomUUID()) {
  let outcome = await ask(owner, 'stages/s/requests', { id, action, input });
  while (outcome.status === 'running') outcome = await ask(owner, `stages/s/requests/${id}`);
  return outcome;
}

test('every route but those of tickets needs a login', async () => {
  const open = [];
  for (const { method, path } of ROUTES) {
    const { status } = await send('none', path.replace(/:\w+|\*/g, 's'), method === 'post' && {});
    if (status !== 401) open.push([path, status]);
  }

  expect(open).toEqual([
    ['files/:ticket.zip', 404],
    ['files/:ticket/*', 404],
  ]);
});

test('a read-only user sees, and cannot move, save a place or open a port', async () => {
  await act('move', { x: 40, y: 0, mode: 'absolute' });
  const refused = await Promise.all([
    send(viewer, 'stages/s/requests', { id: 'a', action: 'move', input: { x: 5 } }),
    send(viewer, 'stages/s/places', { name: 'here' }),
    send(viewer, 'test-connection', { stage: 'new', port: 'simulator' }),
  ]);
  const plan = { x: { count: 2, step: 100 }, dryRun: false, returnToStart: false };

  expect(refused.map(({ status }) => status)).toEqual([401, 401, 401]);
  expect(await ask(viewer, 'preview', { stage: 's', plan })).toMatchObject({ count: 2 });
  expect(await position()).toEqual({ x: 40, y: 0, z: 0 });
});

test('a request that is sent twice moves once, and a posted form not at all', async () => {
  const before = await position();
  await Promise.all([act('move', { x: 10 }, 'twice'), act('move', { x: 10 }, 'twice')]);
  const form = await fetch(`${red.url}/openflexure/stages/s/requests`, {
    method: 'POST',
    headers: { authorization: `Bearer ${owner}` },
    body: new URLSearchParams({ id: 'form', action: 'move', 'input[x]': '10' }),
  });

  expect(form.status).toBe(415);
  expect((await position()).x).toBe(before.x + 10);
});

test("a ticket opens one scan's files without a login, and nothing else", async () => {
  await act('scan', { name: 'one', x: [0, 10], measure: 'light' });
  const [scan] = await ask(viewer, 'stages/s/scans');
  const { base, files } = await ask(viewer, `stages/s/scans/${scan.folder}`);
  const get = (file: string) => fetch(`${red.url}/${base}${file}`);

  expect(scan).toMatchObject({ name: 'one', status: 'completed', count: 2 });
  expect(files).toEqual(expect.arrayContaining(['report.html', 'points.csv']));
  expect(await (await get('points.csv')).text()).toMatch(/^index,x,y,z/);
  expect((await get('..%2F..%2Fstage.json')).status).toBe(404);
});

test('a link outlasts kill -9, and says in words why it no longer works', async () => {
  await act('scan', { x: [0] });
  const [{ folder }] = await ask(viewer, 'stages/s/scans');
  const { base } = await ask(viewer, `stages/s/links/${folder}`);
  await red.kill();
  await red.start();
  [owner, viewer] = [await logIn(red.url, 'owner'), await logIn(red.url, 'viewer')];
  const text = async (path: string) => (await fetch(`${red.url}/${path}`)).text();

  expect(await text(`${base}points.csv`)).toMatch(/^index,x,y,z/);
  expect(await text(base.replace(/\/$/, '.zip'))).toMatch(/^PK/);
  expect(await text(`${base.replace('~', '~x')}points.csv`)).toMatch(/^This link has expired/);
  expect((await send(viewer, `stages/s/scans/${folder}/delete`, {})).status).toBe(401);
  expect((await send(owner, `stages/s/scans/${folder}/delete`, {})).status).toBe(200);
  expect(await text(`${base}points.csv`)).toBe('This scan is no longer in the scans folder.');
});

test('settings come with their declarations, without those that are hidden', async () => {
  const sheets = await ask(viewer, 'stages/s/settings');

  expect(sheets).toContainEqual(expect.objectContaining({ name: 'stepTime', value: 1000 }));
  expect(JSON.stringify(sheets)).not.toMatch(/secret|hunter2/);
});

test('a plan is drawn and judged before its stage has been deployed', async () => {
  const preview = (plan: object) => ask(viewer, 'preview', { stage: 'new', plan });
  const fits = await preview({ x: { count: 3, step: 1000 } });
  const tooWide = await preview({ x: { count: 3, step: 30_000 } });

  expect(fits).toMatchObject({ count: 3, isGuess: true, bounds: { x: [0, 2000] } });
  expect(fits.seconds).toBeCloseTo(4, 0);
  expect(fits.fault).toBeUndefined();
  expect(sizeInWords(fits)).toMatch(/^3 points, about \d s$/);
  const { mayEndSooner } = await preview({ order: 'follow', maxDistance: 5000 });
  expect(sizeInWords({ ...fits, mayEndSooner })).toMatch(/^At most 3 points and about \d s$/);
  expect(tooWide).toMatchObject({ fault: { code: 'OUT_OF_LIMITS' }, bounds: { x: [0, 60_000] } });
  expect(tooWide.path).toHaveLength(3);
  expect((await preview({ x: 'wide' })).fault.code).toBe('INVALID_INPUT');
});

test('a port is tested before a deploy, and a stage that could not start says why', async () => {
  const tryPort = (port: string) => ask(owner, 'test-connection', { stage: 'new', port });

  expect((await tryPort('simulator?firmware=v0.4')).firmware).toMatch(/0\.4/);
  expect((await tryPort(`${red.userDir}/no-board`)).message).toContain('no-board');
  expect(await ask(viewer, 'stages/twin/news')).toMatchObject({ code: 'NOT_CONFIGURED' });
});
