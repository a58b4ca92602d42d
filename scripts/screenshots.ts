// SPDX-License-Identifier: Apache-2.0
// Makes the manual's pictures, from a real Node-RED on the simulator: npm run screenshots
import { mkdirSync, statSync } from 'node:fs';
import type { Page } from 'playwright-core';
import sharp from 'sharp';
import { type Editor, openEditor } from '../test/support/browser';
import { hurried, readExample, withFields } from '../test/support/examples';
import { type FlowNode, type NodeRedProcess, startNodeRed } from '../test/support/node-red-process';
import { OperatorPage, openOperatorPage, SCREENS } from '../test/support/operator-page';
import { saveSmallPng } from './small-png';

const FOLDER = 'docs/images';

interface Running {
  red: NodeRedProcess;
  editor: Editor;
}

async function save(name: string, shot: Promise<Buffer>): Promise<void> {
  const path = `${FOLDER}/${name}.png`;
  await saveSmallPng(path, await shot);
  console.log(`${path}: ${Math.round(statSync(path).size / 1000)} kB`);
}

/** Deploys a flow, and gives its stage's sidebar. */
async function show({ red, editor }: Running, flow: FlowNode[]): Promise<OperatorPage> {
  await red.deploy(flow);
  await editor.page.evaluate('localStorage.clear(), sessionStorage.clear()');
  await editor.load(red.url);
  const sidebar = new OperatorPage(editor.page);
  await sidebar.press('Do not offer the guide');
  return sidebar;
}

async function shootFlow(page: Page, name: string): Promise<void> {
  const nodes = page.locator('.red-ui-flow-node-group');
  const boxes = await Promise.all((await nodes.all()).map((node) => node.boundingBox()));
  const xs = boxes.flatMap((box) => (box ? [box.x, box.x + box.width] : []));
  const ys = boxes.flatMap((box) => (box ? [box.y, box.y + box.height] : []));
  const [x, y] = [Math.min(...xs) - 12, Math.min(...ys) - 12];
  const clip = { x, y, width: Math.max(...xs) + 12 - x, height: Math.max(...ys) + 12 - y };
  await save(name, page.screenshot({ clip }));
}

async function widenSidebar(page: Page, by: number): Promise<void> {
  const handle = await page.locator('#red-ui-sidebar-separator').boundingBox();
  if (!handle) throw new Error('The sidebar has no handle.');
  await page.mouse.move(handle.x + 3, handle.y + 200);
  await page.mouse.down();
  await page.mouse.move(handle.x + 3 - by, handle.y + 200, { steps: 5 });
  await page.mouse.up();
}

async function pause(panel: OperatorPage): Promise<void> {
  await panel.press('Pause');
  await panel.see('Paused');
  // For the last tiles and the next frame.
  await panel.page.waitForTimeout(2000);
  await panel.page.mouse.move(0, 0);
}

async function shootReport(panel: OperatorPage, name: string, height: number): Promise<void> {
  const [report] = await Promise.all([panel.page.waitForEvent('popup'), panel.press('Report')]);
  await report.setViewportSize({ width: 760, height });
  await report.getByRole('heading').first().waitFor();
  await report.waitForTimeout(3000);
  await save(name, report.screenshot());
  await report.close();
}

async function slide(running: Running): Promise<void> {
  const { page } = running.editor;
  const sidebar = await show(running, readExample('scan a whole slide'));
  await shootFlow(page, 'slide-flow');
  running.red.send('openflexure-slide-start');
  await widenSidebar(page, 320);
  await sidebar.see(/whole-slide: [23]\d /);
  await pause(sidebar);
  await save('sidebar', page.locator('#red-ui-sidebar').screenshot());
  await sidebar.press('Continue');
  await running.red.next('openflexure-slide-result');
  await shootReport(sidebar, 'slide', 860);
}

async function otherGuides(running: Running): Promise<void> {
  const { red, editor } = running;
  await show(running, readExample('filter wheel'));
  await shootFlow(editor.page, 'instruments');
  const fibre = await show(running, hurried(readExample('brightest spot')));
  red.send('openflexure-brightest-start');
  await red.next('openflexure-brightest-best');
  await shootReport(fibre, 'fibre', 680);
  const lapse = await show(running, readExample('two-channel'));
  red.send('openflexure-sites-start');
  await red.next('openflexure-sites-result');
  await shootReport(lapse, 'time-lapse', 860);
}

async function controlPage({ red, editor }: Running): Promise<void> {
  const flow = hurried(readExample('control page'), 10);
  await red.deploy(withFields(flow, 'openflexure-api', () => ({ open: true })));
  const open = (screen: object): Promise<OperatorPage> =>
    openOperatorPage(editor.page.context().browser()!, `${red.url}/bench/panel`, screen);
  const desktop = await open({ viewport: { width: 1200, height: 740 } });
  const phone = await open({ ...SCREENS.phone, colorScheme: 'dark' });
  for (const each of [desktop, phone]) await each.press('Do not offer the guide');
  await desktop.press('Map camera');
  await phone.see('Mapping');
  await desktop.see('The camera is mapped');
  const shots = [await phone.page.screenshot()];
  await desktop.page.getByLabel('Points in x').fill('6');
  await desktop.page.getByLabel('Scan name').fill('kidney 3');
  await desktop.see(/^18 points/);
  await Promise.all([desktop.press('Start scan'), phone.open('Scan')]);
  await desktop.see(/kidney 3: 1[3-7] /);
  await desktop.page.mouse.move(0, 0);
  await save('page', desktop.page.screenshot());
  shots.push(await phone.page.screenshot());
  await phone.press('Show it');
  await phone.button('Image').waitFor();
  shots.push(await phone.page.screenshot());
  const join = { across: shots.length, shim: 24, background: 'white' };
  await save('phone', sharp(shots, { join }).png().toBuffer());
  for (const each of [desktop, phone]) await each.page.close();
}

async function main(): Promise<void> {
  mkdirSync(FOLDER, { recursive: true });
  const red = await startNodeRed({ patienceMs: 240_000 });
  let editor: Editor | undefined;
  try {
    editor = await openEditor(red.url, { width: 1700, height: 860 });
    editor.page.setDefaultTimeout(180_000);
    for (const shoot of [controlPage, otherGuides, slide]) await shoot({ red, editor });
  } finally {
    await editor?.close();
    await red.stop();
  }
}

void main();
