// SPDX-License-Identifier: Apache-2.0
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { DEFAULT_OPTICS } from '../../src/simulator/optics/options';
import { trueMatrix } from '../../src/simulator/optics/truth';
import { CHROMIUM, openEditor } from '../support/browser';
import { sink, startNodeRed } from '../support/node-red-process';
import { ours, sidebarOf, soon } from './sidebar-page';

test.skipIf(!CHROMIUM)('the sidebar finds a position that a power cut has lost', async () => {
  const flows = [
    { id: 's', type: 'openflexure-stage', port: 'simulator?speed=5', dataDir: 'data' },
    { id: 'c', type: 'openflexure-camera', stage: 's', source: 'simulator' },
    ours('set', 'settings', { action: 'set' }),
    ours('where', 'position'),
    ours('scan', 'scan', { measure: 'camera', wires: [['out'], []] }),
    sink('out'),
  ];
  const red = await startNodeRed({ flows });
  onTestFinished(() => red.stop());
  const run = (id: string, payload: unknown) => {
    red.send(id, { payload });
    return red.next('out');
  };
  const cameraMapping = { matrix: trueMatrix(DEFAULT_OPTICS), resolution: [312, 416] };
  await run('set', { cameraMapping });
  await run('scan', { x: [0, 40_000] });
  await soon(async () => (await run('where', {})).payload.x).toBeGreaterThan(500);
  await red.kill();
  const record = join(red.userDir, 'data/simulator/last-move.json');
  writeFileSync(
    record,
    JSON.stringify({ ...JSON.parse(readFileSync(record, 'utf8')), boot: 'earlier' }),
  );
  await red.start();
  const editor = await openEditor(red.url);
  onTestFinished(() => editor.close());
  const { see, button, answer } = sidebarOf(() => editor);

  await see('Position lost');
  await button('Find it from the pictures').click();
  await answer('Find it').click();
  await see('Finding the position');
  await see('Ready');
  expect(editor.faults).toEqual([]);
});
