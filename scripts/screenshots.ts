// SPDX-License-Identifier: Apache-2.0
// Makes the README's pictures, from a real Node-RED on the simulator: npm run screenshots
import { mkdirSync, statSync } from 'node:fs';
import type { Locator, Page } from 'playwright-core';
import { type Editor, openEditor } from '../test/support/browser';
import { hurried, readExample } from '../test/support/examples';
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
  await press(bar, 'Map camera');
  await bar.getByText('The camera is mapped').waitFor();
  await bar.getByLabel('Measure').selectOption('camera');
  await bar.getByLabel('Points in x').fill('4');
  await bar.getByLabel('Points in y').fill('4');
  await bar.getByLabel('Scan name').fill('slide-3');
  await bar.getByText('16 points').waitFor();
  await press(bar, 'Start scan');
  await bar.getByText(/slide-3: 1\d of/).waitFor();
  await press(bar, 'Pause');
  await bar.getByText('Paused').first().waitFor();
  // For the last tiles and the next frame.
  for (let frame = 0; frame < 10; frame++) await page.waitForResponse(/\/frame/);
  await page.mouse.move(0, 0);
  await save('sidebar', page.locator('#red-ui-sidebar').screenshot());
  await press(bar, 'Continue');
}

async function shootReport(page: Page, bar: Locator): Promise<void> {
  await bar.locator('.openflexure-jobs').waitFor({ state: 'hidden' });
  const opened = page.waitForEvent('popup');
  await press(bar, 'Report');
  const report = await opened;
  await report.setViewportSize({ width: 760, height: 860 });
  await report.getByRole('heading', { name: 'slide-3' }).waitFor();
  await report.waitForLoadState();
  await save('scan', report.screenshot());
}

async function main(): Promise<void> {
  const example = hurried(readExample('first scan'), 4);
  const stage = example.find(({ type }) => type === 'openflexure-stage');
  const flows = example.map((node) => (node === stage ? { ...node, name: 'microscope' } : node));
  flows.push({ id: 'camera', type: 'openflexure-camera', stage: stage?.id, source: 'simulator' });
  mkdirSync(FOLDER, { recursive: true });
  const red = await startNodeRed({ flows });
  let editor: Editor | undefined;
  try {
    editor = await openEditor(red.url, { width: 1500, height: 860 });
    const { page } = editor;
    const bar = page.locator('.openflexure-sidebar');
    await bar.getByText('Ready').waitFor();
    await shootFlow(editor);
    await shootSidebar(page, bar);
    await shootReport(page, bar);
  } finally {
    await editor?.close();
    await red.stop();
  }
}

void main();
