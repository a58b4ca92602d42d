// SPDX-License-Identifier: Apache-2.0
// Makes the README's pictures, from a real Node-RED on the simulator: npm run screenshots
import { mkdirSync, statSync } from 'node:fs';
import type { Locator, Page } from 'playwright-core';
import { type Editor, openEditor } from '../test/support/browser';
import { readExample } from '../test/support/examples';
import { startNodeRed } from '../test/support/node-red-process';
import { saveSmallPng } from './small-png';

const FOLDER = 'docs/images';

async function save(name: string, shot: Promise<Buffer>): Promise<void> {
  const path = `${FOLDER}/${name}.png`;
  await saveSmallPng(path, await shot);
  console.log(`${path}: ${Math.round(statSync(path).size / 1000)} kB`);
}

const press = (bar: Locator, name: string): Promise<void> =>
  bar.getByRole('button', { name, exact: true }).first().click();

async function shootFlow({ page }: Editor): Promise<void> {
  const nodes = page.locator('.red-ui-flow-node-group');
  const boxes = await Promise.all((await nodes.all()).map((node) => node.boundingBox()));
  const xs = boxes.flatMap((box) => (box ? [box.x, box.x + box.width] : []));
  const ys = boxes.flatMap((box) => (box ? [box.y, box.y + box.height] : []));
  const [x, y] = [Math.min(...xs) - 12, Math.min(...ys) - 12];
  const clip = { x, y, width: Math.max(...xs) + 12 - x, height: Math.max(...ys) + 12 - y };
  await save('flow', page.screenshot({ clip }));
}

async function widenSidebar(page: Page, by: number): Promise<void> {
  const handle = await page.locator('#red-ui-sidebar-separator').boundingBox();
  if (!handle) throw new Error('The sidebar has no handle.');
  await page.mouse.move(handle.x + 3, handle.y + 200);
  await page.mouse.down();
  await page.mouse.move(handle.x + 3 - by, handle.y + 200, { steps: 5 });
  await page.mouse.up();
}

async function shootSidebar(page: Page, bar: Locator): Promise<void> {
  await widenSidebar(page, 320);
  await bar.getByText(/whole-slide: [2-9] /).waitFor();
  await press(bar, 'Pause');
  await bar.getByText('Paused').first().waitFor();
  // For the last tiles and the next frame.
  for (let frame = 0; frame < 10; frame++) await page.waitForResponse(/\/frame/);
  await page.mouse.move(0, 0);
  await save('sidebar', page.locator('#red-ui-sidebar').screenshot());
  await press(bar, 'Continue');
}

async function shootReport(page: Page, bar: Locator): Promise<void> {
  await bar.locator('.of-jobs').waitFor({ state: 'hidden' });
  const opened = page.waitForEvent('popup');
  await press(bar, 'Report');
  const report = await opened;
  await report.setViewportSize({ width: 760, height: 860 });
  await report.getByRole('heading', { name: 'whole-slide' }).waitFor();
  await report.waitForLoadState('networkidle');
  await save('scan', report.screenshot());
}

async function main(): Promise<void> {
  mkdirSync(FOLDER, { recursive: true });
  const red = await startNodeRed({ flows: readExample('scan a whole slide') });
  let editor: Editor | undefined;
  try {
    editor = await openEditor(red.url, { width: 1500, height: 860 });
    const { page } = editor;
    page.setDefaultTimeout(180_000);
    const bar = page.locator('.openflexure-sidebar');
    await bar.getByText('Ready').waitFor();
    await shootFlow(editor);
    await editor.node('openflexure-slide-start').locator('.red-ui-flow-node-button-button').click();
    await shootSidebar(page, bar);
    await shootReport(page, bar);
  } finally {
    await editor?.close();
    await red.stop();
  }
}

void main();
