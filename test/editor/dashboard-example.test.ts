// SPDX-License-Identifier: Apache-2.0
import type { Page } from 'playwright-core';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { CHROMIUM, type Editor, openEditor } from '../support/browser';
import { DASHBOARD_EXAMPLE, hurried, readExample } from '../support/examples';
import { type NodeRedProcess, sink, startNodeRed } from '../support/node-red-process';
import { OperatorPage } from '../support/operator-page';
import { unsteadyLink } from '../support/unsteady-link';
import { soon } from './sidebar-page';

/** The folder of @flowfuse/node-red-dashboard, which `.ci/run` installs outside the checkout. */
const DASHBOARD = process.env.NODE_RED_DASHBOARD;
const PREFIX = 'openflexure-operator-';

const onItsTab = { z: `${PREFIX}tab`, x: 0, y: 0, stage: `${PREFIX}stage`, wires: [['out']] };
const probes = [
  { ...onItsTab, id: 'control', type: 'openflexure-control' },
  { ...onItsTab, id: 'where', type: 'openflexure-position' },
  { ...onItsTab, id: 'set', type: 'openflexure-settings', action: 'set' },
  { ...onItsTab, ...sink('out') },
];

describe.skipIf(!CHROMIUM || !DASHBOARD)('the dashboard example', () => {
  let red: NodeRedProcess;
  let editor: Editor;
  let page: Page;
  let link: Awaited<ReturnType<typeof unsteadyLink>>;

  beforeAll(async () => {
    red = await startNodeRed({ settings: { nodesDir: [DASHBOARD] } });
    editor = await openEditor(red.url);
    await editor.import([...hurried(readExample(DASHBOARD_EXAMPLE)), ...probes]);
    expect(await editor.invalidNodes()).toEqual({});
    await editor.deploy();
    [page, link] = [editor.page, await unsteadyLink(red.url)];
    await page.clock.setSystemTime('2001-01-01');
  });
  beforeEach(async () => {
    link.mend();
    await run('control', 'stop');
    await run('control', 'zero');
    await openPage();
  });
  afterAll(async () => {
    await editor?.close();
    link?.close();
    await red?.stop();
  });

  const button = (name: string) => page.getByRole('button', { name, exact: true });
  const see = (text: string | RegExp) => page.getByText(text).first().waitFor();
  const run = async (id: string, payload: unknown) => {
    red.send(id, { payload });
    return (await red.next('out')).payload;
  };
  const openPage = async () => {
    await page.goto(`${link.url}/dashboard/microscope`);
    await button('x +').click({ trial: true });
  };
  const unmoved = { position: { x: 0, y: 0, z: 0 }, job: null };

  test('jogs, shows and scans, on a phone whose clock is wrong', async () => {
    await button('x +').click();
    await see('500, 0, 0');
    await page.getByAltText('The sample').waitFor();
    await button('Scan around here').click();
    await see('20 points, brightest at');

    const width = await page.getByAltText('The sample').evaluate((it: any) => it.naturalWidth);
    expect(width).toBeGreaterThan(100);
  });

  test('Stop stays in sight under an error and a scroll, and an old result goes', async () => {
    await page.setViewportSize({ width: 390, height: 500 });
    await button('Scan around here').click();
    await see('20 points, brightest at');
    await run('set', { stepTime: 100_000 });
    await openPage();
    await button('Scan around here').click();
    await see('not finished');
    await button('Autofocus').click();
    await see(/was ignored/);
    await page.getByRole('link', { name: 'Open the full control page' }).scrollIntoViewIfNeeded();
    const sight = await new OperatorPage(page).sightOf(button('Stop'));
    await run('control', 'stop');
    await run('set', { stepTime: 1000 });
    await page.setViewportSize({ width: 1400, height: 900 });

    expect([sight.height >= 44, sight.isClear]).toEqual([true, true]);
    await page.getByRole('link', { name: 'Open the full control page' }).click();
    await see(/must give its api node a token/);
  });

  test('taps while it is offline do not run when it is back', async () => {
    link.drop();
    await see(/No link to the microscope/);
    for (const name of ['Stop', 'y +', 'Scan around here']) {
      await button(name).click({ force: true });
    }
    link.mend();
    await button('z +').click({ trial: true });

    expect(await run('control', 'status')).toMatchObject(unmoved);
  });

  test('a tap on a link that died unnoticed moves nothing when it arrives', async () => {
    link.stall('up');
    await button('y +').click();
    link.stall('down');
    await see(/No link to the microscope/);
    link.mend();

    await see(/came too late/);
    expect(await run('control', 'status')).toMatchObject(unmoved);
  });

  test('a held-up tap moves nothing after a Stop, however soon it arrives', async () => {
    link.stall('up');
    await button('Stop').click();
    await button('y +').click();
    link.mend();

    await see(/came too late/);
    expect(await run('control', 'status')).toMatchObject(unmoved);
  });

  test('a double click starts one scan, which shows as "pausing" while it moves', async () => {
    // So slow that the scan is still in its first move, however busy this computer is.
    await run('set', { stepTime: 1_000_000 });
    await openPage();
    await button('Scan around here').dblclick();
    await see(/was ignored/);
    await soon(async () => (await run('where', {})).x).not.toBe(0);
    expect(await run('control', 'pause')).toMatchObject({ job: { action: 'scan' }, queued: 0 });

    await see('pausing');
    await button('Stop').click();
    await see('idle');
  });
});
