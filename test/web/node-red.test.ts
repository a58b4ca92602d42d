// SPDX-License-Identifier: Apache-2.0
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { HttpClientFactory } from '@node-wot/binding-http';
import { Servient } from '@node-wot/core';
import { Validator } from '@seriousme/openapi-schema-validator';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { findProgram } from '../support/available';
import { hurried, readExample } from '../support/examples';
import { type NodeRedProcess, sink, startNodeRed } from '../support/node-red-process';
import { ask, BEARER, ENDLESS, listen, TOKEN } from './served';

const [PYTHON, MYPY] = ['python3', 'mypy'].map(findProgram);
const ODD = 'a "b" \'c\' """\nimport os\n# type: ignore\n\\N{x} {{url}} */ ${x} µ\u2028\0 \\';
const TREE = { type: 'object', properties: { more: { $ref: '#/definitions/tree' } } };
const DECLARE = [
  {
    name: 'class',
    default: ODD,
    choices: [ODD, 'None'],
    description: ODD,
    unit: '"',
    label: 'Odd',
  },
  { name: 'str', type: 'number', minimum: 0, maximum: 9, unit: 'mm', readOnly: true, default: 1 },
  ...['self', 'update', 'Job', 'property', 'constructor_'].map((name) => ({ name, type: 'json' })),
  {
    name: 'step_time',
    schema: {
      type: 'object',
      required: ['from'],
      properties: {
        from: { type: 'integer' },
        nested: { type: 'object', properties: { 'a"b': { type: 'array', items: true } } },
        tree: { $ref: '#/definitions/tree' },
      },
      definitions: { tree: TREE },
    },
  },
];
const STAGE = {
  id: 'st',
  type: 'openflexure-stage',
  port: 'simulator?speed=100',
  declare: DECLARE,
};
const CAMERA = { id: 'cam', type: 'openflexure-camera', stage: 'st', source: 'simulator' };
const API = { id: 'api', type: 'openflexure-api', stage: 'st', credentials: { token: TOKEN } };
const FLOW = [STAGE, CAMERA, { ...API, wires: [['reply']] }, sink('reply')];

let red: NodeRedProcess;
let root: string;
beforeAll(async () => {
  red = await startNodeRed({ settings: { httpNodeCors: { origin: '*' } } });
  await red.deploy(FLOW);
  root = `${red.url}/microscope`;
});
afterAll(() => red.stop());

function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'openflexure-client-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const run = (program: string, ...args: string[]) =>
    promisify(execFile)(program, args, {
      cwd: folder,
      env: { ...process.env, no_proxy: '*' },
    }).then(
      ({ stdout }) => stdout,
      ({ stdout, stderr }) => Promise.reject(new Error(stdout + stderr)),
    );
  return { folder, run };
}

test('the Thing Description passes the W3C schema, with bounds, units and flags', async () => {
  const path = require.resolve('wot-thing-description-types/schema/td-json-schema-validation.json');
  const ajv = addFormats(new Ajv({ strict: false, logger: false }));
  const validate = ajv.compile(JSON.parse(readFileSync(path, 'utf8')));

  const { json: thing } = await ask(root);

  expect(validate(thing) || validate.errors).toBe(true);
  expect(validate({ ...thing, properties: { a: { type: ['string', 'null'] } } })).toBe(false);
  expect(thing.properties.str).toMatchObject({
    minimum: 0,
    maximum: 9,
    unit: 'mm',
    readOnly: true,
  });
  expect(Object.keys(thing.actions)).toEqual(expect.arrayContaining(['autofocus', 'stop', 'zero']));
  expect(Object.keys(thing.actions)).not.toContain('lock');
});

test('the generated Python client passes mypy, and runs and cancels a scan', async ({ skip }) => {
  if (!PYTHON || !MYPY) return skip();
  const { folder, run } = scratchFolder();
  const { text } = await ask(`${root}/openflexure_client.py`);
  writeFileSync(join(folder, 'openflexure_client.py'), text);
  copyFileSync(join(__dirname, 'client-run.py'), join(folder, 'run.py'));

  const [checked, printed] = await Promise.all([
    run(MYPY, '--strict', '--python-version', '3.9', 'run.py', 'openflexure_client.py'),
    run(PYTHON, 'run.py', TOKEN),
  ]);

  expect(checked).toMatch(/^Success/);
  expect(JSON.parse(printed)).toEqual({ value: ODD, doc: `Odd\n\n${ODD}\n\nUnit: ".` });
});

test('node-wot reads, writes, observes and starts a scan from the description alone', async () => {
  const { json: description } = await ask(root);
  const servient = new Servient();
  servient.addClientFactory(new HttpClientFactory());
  servient.addCredentials({ [description.id]: { token: TOKEN } });
  onTestFinished(() => servient.shutdown());
  const thing = await (await servient.start()).consume(description);
  const [changes, jobs]: any[][] = [[], []];
  const into = (list: unknown[]) => (data: any) => data.value().then((it: any) => list.push(it));
  const subscriptions = [
    await thing.observeProperty('backlash', into(changes)),
    await thing.subscribeEvent('job', into(jobs)),
  ];
  onTestFinished(async () => {
    for (const subscription of subscriptions) await subscription.stop();
  });

  await thing.writeProperty('backlash', 64);
  await thing.writeProperty('illumination', 0.5);
  const started = await thing.invokeAction('scan', { z: [0, 10], measure: 'light' });

  const { id }: any = await started!.value();
  const done = expect.objectContaining({ id, status: 'completed' });
  await expect.poll(() => jobs, { timeout: 60_000 }).toContainEqual(done);
  await expect.poll(() => changes, { timeout: 60_000 }).toEqual([{ x: 64, y: 64, z: 64 }]);
  const { json: all } = await ask(`${root}/properties`);
  expect(all).toMatchObject({ illumination: 0.5, class: ODD });
  for (const name of Object.keys(all)) {
    expect(await (await thing.readProperty(name)).value()).toEqual(all[name]);
  }
});

test('the OpenAPI file is valid, fits real answers, and gives sound TypeScript', async () => {
  const { json: spec, text } = await ask(`${root}/openapi.json`);
  const { json: job } = await ask(`${root}/actions/capture?wait=60`, { method: 'POST' });
  const ajv = addFormats(new Ajv({ strict: false }));
  const { folder, run } = scratchFolder();
  const bin = (name: string) => resolve(__dirname, '../../node_modules/.bin', name);
  writeFileSync(join(folder, 'openapi.json'), text);
  writeFileSync(
    join(folder, 'use.ts'),
    `import type { MoveInput, ScanJob } from './Api';
    export const x = (job: ScanJob): number | undefined => job.output?.points[0]?.position.x;
    // @ts-expect-error
    export const wrong: MoveInput = { x: 'far' };`,
  );

  // With only references of its own, no tool has anything to fetch.
  expect(text).not.toMatch(/"\$ref":"(?!#\/components\/)/);
  expect(await new Validator().validate(spec)).toEqual({ valid: true });
  expect(ajv.validate(spec.components.schemas.CaptureJob, job) || ajv.errors).toBe(true);
  await run(bin('swagger-typescript-api'), 'generate', '--path', 'openapi.json', '--output', '.');
  expect(await run(bin('tsc'), '--strict', '--noEmit', '--types', '', 'use.ts')).toBe('');
});

test("Node-RED's own parsers and CORS change nothing", async () => {
  const send = (path: string, method: string, body: string, more = {}) =>
    ask(`${root}/${path}`, {
      method,
      body,
      headers: { ...BEARER, 'content-type': 'application/json', ...more },
    });
  const form = { 'content-type': 'application/x-www-form-urlencoded' };

  expect((await send('properties/busyTimeout', 'PUT', '30')).status).toBe(204);
  expect((await send('actions/move', 'POST', '{"x": 0}', form)).status).toBe(201);
  expect((await send('actions/move', 'POST', '{"x":')).json.code).toBe('INVALID_INPUT');
  expect((await send('actions/stop', 'POST', '{"x":')).status).toBe(201);
  const foreign = await send('actions/move', 'POST', '{"x": 1}', { origin: 'http://a.example' });
  expect([foreign.status, foreign.headers['access-control-allow-origin']]).toEqual([
    403,
    undefined,
  ]);
  // Node-RED's editor answers a page's preflight with a yes, so the request itself is refused.
  const { scan } = (await send('actions/scan?wait=60', 'POST', '{"x": [0]}')).json;
  const headers = { ...BEARER, origin: 'http://a.example' };
  expect((await ask(scan, { method: 'DELETE', headers })).status).toBe(403);
  expect((await ask(`${scan}.zip`, { headers })).status).toBe(403);
  expect((await ask(scan, { method: 'DELETE', headers: {} })).status).toBe(401);
  expect((await ask(scan, { method: 'DELETE' })).status).toBe(204);
  const forged = await ask(root, { headers: { ...BEARER, 'x-forwarded-host': 'a.example' } });
  expect(forged.json.base).toBe(`${root}/`);
});

test('a picture in a reply is base64, and an id outlasts kill -9', async () => {
  const send = async (payload: object) => {
    red.send('api', { payload, topic: 'kept' });
    return red.next('reply');
  };
  const move = { id: 'once', action: 'move', input: { y: 70 } };
  expect((await send({ action: 'capture' })).payload.output.image).toMatch(/^\/9j\//);
  const first = await send(move);

  await red.kill();
  await red.start();
  root = `${red.url}/microscope`;

  expect(await send(move)).toMatchObject({ topic: 'kept', payload: first.payload });
  expect((await send({ action: 'position' })).payload.output.y).toBe(70);
});

test('a deploy ends jobs and streams, and leaves no stale route or token', async () => {
  const events = await listen(`${root}/events/job`);
  await ask(`${root}/actions/scan`, { method: 'POST', body: ENDLESS });
  const moved = { ...API, path: 'lab/one/', credentials: { token: 'another' } };
  const unset = { ...API, id: 'unset', path: '/unset', credentials: { token: '${NO_SUCH_TOKEN}' } };
  const headers = (token: string) => ({ headers: { authorization: `Bearer ${token}` } });

  await red.deploy([STAGE, CAMERA, moved, unset, { ...moved, id: 'twin', open: true }], 'nodes');

  await events.until('end');
  expect((await ask(root)).status).toBe(404);
  expect((await ask(`${red.url}/lab/one/status`)).status).toBe(401);
  expect((await ask(`${red.url}/lab/one/status`, headers('another'))).json.job).toBeNull();
  expect((await ask(`${red.url}/unset`, headers('${NO_SUCH_TOKEN}'))).status).toBe(401);
  await red.waitForLog(/Another api node has the path "\/lab\/one"/);
  await red.deploy([]);
  expect((await ask(`${red.url}/lab/one`)).status).toBe(404);
});

test('the API example answers its buttons and curl', async () => {
  await red.deploy(hurried(readExample('web API')));
  const press = async (button: string) => {
    red.send(`openflexure-api-${button}`);
    return (await red.next('openflexure-api-reply')).payload;
  };

  for (const button of ['move', 'once', 'once', 'scan', 'stop']) {
    expect((await press(button)).status).toBe('completed');
  }
  const { json } = await ask(`${red.url}/example/api/status`, { headers: {} });
  expect(json.position).toEqual({ x: 500, y: 500, z: 0 });
});

test('links are right under httpNodeRoot and a trusted proxy; httpNodeAuth holds', async () => {
  const settings = {
    httpNodeRoot: '/nodes',
    httpNodeAuth: { user: 'lab', pass: createHash('md5').update('door').digest('hex') },
    httpServerOptions: { 'trust proxy': 'loopback' },
  };
  const guarded = await startNodeRed({ settings });
  onTestFinished(() => guarded.stop());
  await guarded.deploy(FLOW);
  const url = `${guarded.url}/nodes/microscope/actions/position`;
  const post = (headers: Record<string, string>) => ask(url, { method: 'POST', headers });
  const [login, token] = [
    { authorization: `Basic ${btoa('lab:door')}` },
    { 'x-openflexure-token': TOKEN },
  ];

  const proxied = await post({
    ...{ ...login, ...token, origin: 'https://lab.example' },
    ...{ 'x-forwarded-proto': 'https', 'x-forwarded-host': 'lab.example' },
    'x-forwarded-prefix': '/pi-3',
  });

  expect(proxied.headers.location).toBe(
    `https://lab.example/pi-3/nodes/microscope/jobs/${proxied.json.id}`,
  );
  expect([(await post(login)).status, (await post(token)).status]).toEqual([401, 401]);
});
