// SPDX-License-Identifier: Apache-2.0
import { readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { CHROMIUM, type Editor, openEditor } from '../support/browser';
import { type NodeRedProcess, sink, startNodeRed } from '../support/node-red-process';
import { logIn, WITH_LOGINS } from './sidebar-login';
import { ours, sidebarOf, soon } from './sidebar-page';

declare const RED: any;

const flows = [
  { id: 's', type: 'openflexure-stage', port: 'simulator?speed=20&firmware=v0.4&endstops=min' },
  { id: 'c', type: 'openflexure-camera', stage: 's', source: 'simulator' },
  ours('move', 'move'),
  ours('settings', 'settings'),
  ours('set', 'settings', { action: 'set' }),
  ours('scan', 'scan', { useForm: true, plan: { x: { count: 3, step: 100 } }, wires: [[], []] }),
  sink('out'),
];

describe.skipIf(!CHROMIUM)('the control panel, behind a login', () => {
  let red: NodeRedProcess;
  let editor: Editor;
  const asked: { url: string; body: any }[] = [];

  beforeAll(async () => {
    red = await startNodeRed({ flows, settings: WITH_LOGINS });
    editor = await openEditor(`${red.url}/?access_token=${await logIn(red.url, 'owner')}`);
    editor.page.on('request', (it) => asked.push({ url: it.url(), body: it.postData() }));
    await see('Ready');
  });
  afterEach(() => expect(editor.faults.splice(0)).toEqual([]));
  afterAll(async () => {
    await editor?.close();
    await red?.stop();
  });

  const { bar, see, button, answer, at } = sidebarOf(() => editor);
  const moves = () => asked.filter(({ body }) => body?.includes('"move"')).length;
  const run = async (id: string, payload: unknown) => {
    red.send(id, { payload });
    return (await red.next('out')).payload;
  };

  test('the pad jogs by the chosen step, and a place is saved and gone to', async () => {
    await button('1000').click();
    await button('x+').click();
    await soon(() => at('x')).toBe(1000);
    await bar().getByLabel('Name of this place').fill('<b>A1</b>');
    await button('Save here').click();
    await see('<b>A1</b>');
    await button('x−').click();
    await soon(() => at('x')).toBe(0);
    await button('Go').click();
    await soon(() => at('x')).toBe(1000);
  });

  test('keys act only on the focused pad, and a press during a move is dropped', async () => {
    const { page } = editor;
    const before = moves();
    await bar().getByLabel('Name of this place').press('ArrowUp');
    await bar().getByRole('group', { name: 'Jog pad' }).focus();
    let letThrough!: () => void;
    const gate = new Promise<void>((resolve) => (letThrough = resolve));
    await page.route(/\/requests\?/, (route) => gate.then(() => route.continue()), { times: 1 });
    for (let repeat = 0; repeat < 10; repeat++) await page.keyboard.down('ArrowUp');
    await page.keyboard.up('ArrowUp');
    for (let tap = 0; tap < 5; tap++) await page.keyboard.press('ArrowUp');
    letThrough();
    await soon(() => at('y')).toBe(1000);
    await see('Ready');
    expect(moves() - before).toBe(1);

    await page.keyboard.down('ArrowDown');
    await soon(() => at('y')).toBeLessThanOrEqual(-1000);
    // Let go where the pad cannot hear of it.
    await page.evaluate(() => RED.sidebar.show('help'));
    await page.keyboard.up('ArrowDown');
    await page.evaluate(() => RED.sidebar.show('openflexure'));
    await see('Ready');
    const atRelease = moves();
    await run('move', { y: 5000 });
    expect(moves()).toBe(atRelease);
  });

  test('a click in the live view centres that spot', async () => {
    const cameraMapping = {
      matrix: [
        [0, -8],
        [8, 0],
      ],
      resolution: [312, 416],
    };
    await run('set', { cameraMapping });
    await run('move', { x: 0, y: 0, mode: 'absolute' });
    const picture = bar().getByTitle('Click a spot to centre it');
    await picture.scrollIntoViewIfNeeded();
    const { width, height } = (await picture.boundingBox())!;
    await soon(() => at('x')).toBe(0);
    for (let frames = 0; frames < 2; frames++) await editor.page.waitForRequest(/\/frame/);
    await picture.click({ position: { x: width * 0.75, y: height / 2 } });

    await soon(async () => Math.abs((await at('x')) - 104 * 8)).toBeLessThan(25);
    expect(Math.abs(await at('y'))).toBeLessThan(25);
  });

  test("a picture scan's tiles reach the map", async () => {
    await bar().getByLabel('Measure').selectOption('camera');
    await bar().getByLabel('Points in x').fill('2');
    await bar().getByLabel('Points in y').fill('1');
    await see(/^2 points, about/);
    await button('Start scan').click();
    const pinkShare = (canvas: any) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      let pink = 0;
      for (let at = 0; at < data.length; at += 4) pink += Number(data[at] > data[at + 1] + 20);
      return (pink * 4) / data.length;
    };

    await see('Scan: 2 of 2 points');
    await soon(() => bar().getByLabel('Map of the travel').evaluate(pinkShare)).toBeGreaterThan(
      0.3,
    );
    await see('Ready');
  });

  test('a scan is started, paused, stopped and resumed, and its files are read', async () => {
    await bar().getByLabel('Measure').selectOption('light');
    for (const axis of 'xy') await bar().getByLabel(`Points in ${axis}`).fill('5');
    await bar().getByLabel('Steps between points').fill('2000');
    await bar().getByLabel('Scan name').fill('slide');
    await see(/^25 points, about/);
    // So slow that the scan is still there to pause, however busy this computer is.
    await run('set', { stepTime: 200_000 });
    await button('Start scan').click();
    await button('Pause').click();
    await see(/Pausing|Paused/);
    await button('Stop').click();
    await see('stopped');
    await run('set', { stepTime: 100 });
    await button('Resume').click();
    await answer('Resume').click();
    await see('slide: 25 of 25 points');
    await bar().locator('.of-badge').waitFor({ state: 'detached' });

    await button('Files').click();
    const download = editor.page.waitForEvent('download');
    await bar().getByRole('link', { name: 'points.csv' }).click();
    expect(
      readFileSync(await (await download).path(), 'utf8')
        .trim()
        .split('\n'),
    ).toHaveLength(26);
    const popup = editor.page.waitForEvent('popup');
    await button('Report').click();
    await (await popup).getByRole('heading', { name: 'slide' }).waitFor();
    await (await popup).close();
  });

  test('the scan dialog counts, warns of the limits, and takes the current position', async () => {
    const here = await run('move', { x: 70, y: 80, mode: 'absolute' });
    await editor.open('scan');
    await see(/^3 points, about/, editor.dialog);
    await editor.fill({ 'x step': 40_000 });
    await see(/would take x to 80070/, editor.dialog);
    await editor.fill({ 'x step': 10, Scan: 'table' });
    await button('Use the current position', editor.dialog).click();
    await see(/x 70 to 90/, editor.dialog);
    await editor.save();

    expect((await editor.exported('scan')).plan).toMatchObject({ absolute: true, points: [here] });
  });

  test('the stage dialog tests the port, and edits settings in forms', async () => {
    const { dialog } = editor;
    const enter = async (label: string, text: string) => {
      await editor.field(label).fill(text);
      await editor.field(label).blur();
    };
    await button('Port and settings').click();
    await button('Test the connection', dialog).click();
    await see('It answers.', dialog);
    await see(/end switches/, dialog);
    for (const fold of ['Settings', 'Travel']) {
      await dialog.getByText(fold, { exact: true }).click();
    }
    await enter('Limits x min', '-900000');
    await enter('Limits x max', '-950000');
    await see(/the lower one first/, dialog);
    await enter('Limits x max', '5000');
    await dialog.getByText('Saved', { exact: true }).waitFor();
    await editor.save();

    expect((await run('settings', {})).limits).toEqual({ x: [-900_000, 5000] });
  });

  test('a lost position is explained, and mended with a button', async () => {
    red.send('move', { payload: { x: -60_000 } });
    await see(/an endstop on x cut a move short/);
    expect(await button('Go').isDisabled()).toBe(true);
    await button('The position is right').click();
    await see('Ready');
  });

  test('a hidden sidebar asks for no news and no frames', async () => {
    await bar().getByRole('img', { name: 'Live view' }).scrollIntoViewIfNeeded();
    await editor.page.waitForRequest(/\/frame/);
    await editor.page.evaluate(async () => {
      RED.sidebar.show('help');
      // The page learns what is visible as it paints.
      for (let frame = 0; frame < 3; frame++) {
        await new Promise((painted) => (globalThis as any).requestAnimationFrame(painted));
      }
    });
    const before = asked.length;
    await run('set', { stepTime: 2000 });
    await run('move', { x: 4000 });

    expect(asked.slice(before).filter(({ url }) => /\/(news|frame)/.test(url))).toEqual([]);
  });

  test('a read-only user sees the picture and the scans, with nothing to press', async () => {
    await editor.load(`${red.url}/?access_token=${await logIn(red.url, 'viewer')}`);
    const frame = editor.page.waitForResponse(/\/frame/);
    await editor.page.evaluate(() => RED.sidebar.show('openflexure'));
    await see('slide: 25 of 25 points');

    expect((await frame).headers()['content-type']).toMatch(/^image/);
    for (const name of ['x+', 'Stop', 'Autofocus', 'Start scan', 'Save here', 'Go']) {
      expect(await button(name).isDisabled(), name).toBe(true);
    }
  });

  test('a login that has ended is called that', async () => {
    const token = await logIn(red.url, 'owner');
    await editor.load(`${red.url}/?access_token=${token}`);
    await editor.page.evaluate(() => RED.sidebar.show('openflexure'));
    await see('Ready');
    const headers = { authorization: `Bearer ${token}` };
    const body = new URLSearchParams({ token });
    await fetch(`${red.url}/auth/revoke`, { method: 'POST', headers, body });

    await see('Logged out');
    await see('Reload this page, and log in again.');
    await editor.load(`${red.url}/?access_token=${await logIn(red.url, 'owner')}`);
  });

  test('an exported flow runs in a fresh Node-RED, with a camera that no node names', async () => {
    const { page } = editor;
    await page.evaluate(() => RED.actions.invoke('core:show-export-dialog'));
    await page.locator('#red-ui-clipboard-dialog-export-rng-flow').click();
    const json = await page.locator('#red-ui-clipboard-dialog-export-text').inputValue();
    const fresh = await startNodeRed();
    onTestFinished(() => fresh.stop());
    await editor.load(fresh.url);
    await page.evaluate(() => RED.actions.invoke('core:show-import-dialog'));
    await page.locator('#red-ui-clipboard-dialog-import-text').fill(json);
    await page.locator('#red-ui-clipboard-dialog-import-text').press('End');
    await page.locator('#red-ui-clipboard-dialog-ok').click();
    await editor.deploy();
    await see('Ready');
    fresh.send((await editor.export()).find(({ type }) => type === 'openflexure-scan')!.id);

    await see('Scan: 3 of 3 points');
    expect(json).not.toMatch(/A1|matrix|limits/);
    await button('Autofocus').click();
    await see(/In focus at z/);
  });

  test('a step size that is chosen for one stage is not used on another', async () => {
    const stage = (id: string) => ({
      id,
      name: id + id,
      type: 'openflexure-stage',
      port: 'simulator',
    });
    const two = await startNodeRed({ flows: [stage('a'), stage('b')] });
    onTestFinished(() => two.stop());
    await editor.load(two.url);
    // It opens by itself, being new to this browser.
    await see('Ready');
    const choose = (id: string) =>
      editor.page.getByLabel('Stage', { exact: true }).selectOption(id);
    const isChosen = (steps: string) => button(steps).getAttribute('aria-pressed');
    await choose('a');
    await button('500').click();

    await choose('b');
    await soon(() => isChosen('20')).toBe('true');
    await choose('a');
    await soon(() => isChosen('500')).toBe('true');

    await button('Add a camera…').click();
    await editor.page.locator('#node-config-input-stage').selectOption('a');
    await editor.save();
    await editor.deploy();
    await button('Autofocus').waitFor();
    // Before its Node-RED stops.
    await editor.page.goto('about:blank');
  });
});
