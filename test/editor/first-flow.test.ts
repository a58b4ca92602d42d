// SPDX-License-Identifier: Apache-2.0
import { expect, onTestFinished, test } from 'vitest';
import { CHROMIUM, openEditor } from '../support/browser';
import { startNodeRed } from '../support/node-red-process';

test.skipIf(!CHROMIUM)('Inject, two moves and a scan are dragged together and run', async () => {
  const red = await startNodeRed();
  onTestFinished(() => red.stop());
  const editor = await openEditor(red.url);
  onTestFinished(() => editor.close());

  const inject = await editor.drag('inject', { x: 200, y: 60 });
  const first = await editor.drag('openflexure-move', { x: 260, y: 140 });
  await editor.node(first).dblclick();
  await editor.dialog.locator('#node-input-btn-stage-add').click();
  await editor.page.locator('#openflexure-stage-dialog').getByTitle('Show suggestions').click();
  await editor.dialog.getByText('simulator: no hardware').click();
  await editor.save();
  await editor.fill({ x: 300 });
  await editor.save();

  const second = await editor.drag('openflexure-move', { x: 320, y: 220 });
  await editor.node(second).dblclick();
  await editor.fill({ Move: 'absolute', y: -100 });
  await editor.save();

  const scan = await editor.drag('openflexure-scan', { x: 380, y: 300 });
  await editor.node(scan).dblclick();
  await editor.fill({ Measure: 'light', 'x count': 2, 'x step': 50, 'y count': 2, 'y step': 20 });
  await editor.save();

  const debug = await editor.drag('debug', { x: 640, y: 380 });
  await editor.wire(inject, first);
  await editor.wire(first, second);
  await editor.wire(second, scan);
  await editor.wire(scan, debug, { output: 1 });
  await editor.deploy();
  await editor
    .node(inject)
    .locator('.red-ui-flow-node-button-button')
    .click({ position: { x: 4, y: 8 } });

  const { points } = (await red.next(debug)).payload;
  expect(points.map(({ position }: any) => [position.x, position.y])).toEqual([
    [300, -100],
    [350, -100],
    [350, -80],
    [300, -80],
  ]);
  expect(points[0].value).toBeGreaterThan(0);
  const labels = [first, second, scan].map((id) =>
    editor.node(id).locator('.red-ui-flow-node-label'),
  );
  expect(await Promise.all(labels.map((label) => label.textContent()))).toEqual([
    'move by x 300',
    'move to y -100',
    'light scan: 2 × 2',
  ]);
  expect(editor.faults).toEqual([]);
});
