// SPDX-License-Identifier: Apache-2.0
import { readFileSync } from 'node:fs';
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
  const camera = { source: 'snapshot', url: web.url, user: 'lab', credentials: { password } };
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
