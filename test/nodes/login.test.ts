// SPDX-License-Identifier: Apache-2.0
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { imageOf } from '../support/images';
import { serveOnLoopback } from '../support/loopback';
import { sink, startNodeRed } from '../support/node-red-process';

test("a camera's password reaches it, and stays out of the flow", async () => {
  const password = 'p@ss/$&word';
  const logins: string[] = [];
  const web = await serveOnLoopback(({ headers }, response) => {
    logins.push(Buffer.from(headers.authorization?.slice(6) ?? '', 'base64').toString());
    response.end(imageOf(16));
  });
  onTestFinished(() => web.close());
  const nodeRed = await startNodeRed();
  onTestFinished(() => nodeRed.stop());
  const camera = {
    source: 'snapshot',
    url: web.url,
    user: 'lab',
    discard: 0,
    credentials: { password },
  };
  await nodeRed.deploy([
    { id: 'st', type: 'openflexure-stage', port: 'simulator' },
    { id: 'cam', type: 'openflexure-camera', stage: 'st', ...camera },
    { id: 'take', type: 'openflexure-capture', stage: 'st', wires: [['out']] },
    sink('out'),
  ]);

  nodeRed.send('take');
  await nodeRed.next('out');

  expect(logins).toEqual([`lab:${password}`]);
  expect(readFileSync(join(nodeRed.userDir, 'flows.json'), 'utf8')).not.toContain(password);
});

test("a password in an address's query comes from the credential, and is never shown", async () => {
  const password = 'p@ss/$&{{word}}';
  const received: (string | null)[] = [];
  const web = await serveOnLoopback(({ url = '' }, response) => {
    const [path, query] = url.split('?');
    received.push(new URLSearchParams(query).get('pwd'));
    response.writeHead(path === '/refuses' ? 401 : 200).end(imageOf(16));
  });
  onTestFinished(() => web.close());
  const nodeRed = await startNodeRed();
  onTestFinished(() => nodeRed.stop());
  const cameras = {
    kept: { url: `${web.url}/?user=admin&pwd={{password}}`, credentials: { password } },
    released: { url: `${web.url}/?pwd=plain` },
    refused: { url: `${web.url}/refuses?pwd={{password}}`, credentials: { password } },
    imported: { url: `${web.url}/?pwd={{password}}` },
  };
  await nodeRed.deploy([
    { id: 'st', type: 'openflexure-stage', port: 'simulator' },
    ...Object.entries(cameras).flatMap(([id, fields]) => [
      {
        id,
        type: 'openflexure-camera',
        stage: 'st',
        source: 'snapshot',
        lag: 0,
        discard: 0,
        ...fields,
      },
      { id: `take ${id}`, type: 'openflexure-capture', stage: 'st', camera: id, wires: [['out']] },
    ]),
    { id: 'scan', type: 'openflexure-scan', stage: 'st', camera: 'kept', wires: [[], ['out']] },
    { id: 'errors', type: 'catch', wires: [['out']] },
    sink('out'),
  ]);
  const run = (id: string, payload?: object) => {
    nodeRed.send(id, { payload });
    return nodeRed.next('out');
  };

  const [, , refused, imported] = [
    await run('take kept'),
    await run('take released'),
    await run('take refused'),
    await run('take imported'),
  ];
  expect(received).toEqual([password, 'plain', password]);
  expect(refused.error.code).toBe('CAMERA');
  expect(imported.error.code).toBe('NOT_CONFIGURED');
  expect(imported.error.message).toContain('fill in Password');

  const scan = await run('scan', { measure: 'camera', x: [0] });
  expect(scan.payload.count).toBe(1);
  const folder = join(nodeRed.userDir, 'openflexure');
  const saved = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1'));
  const flows = readFileSync(join(nodeRed.userDir, 'flows.json'), 'utf8');
  const shown = [...saved, flows, nodeRed.log, JSON.stringify([refused, scan])];
  expect(shown.join()).not.toMatch(/p(@|%40)ss/);
});
