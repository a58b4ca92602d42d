// SPDX-License-Identifier: Apache-2.0
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { CHROMIUM, type Editor, openEditor } from '../support/browser';
import { type NodeRedProcess, sink, startNodeRed } from '../support/node-red-process';
import { ours, sidebarOf, soon } from './sidebar-page';

const scanOf = (id: string, plan: object) =>
  ours(id, 'scan', { useForm: true, measure: 'light', plan, wires: [[], ['out']] });
const STEPS = { x: { step: 100 }, y: { step: 100 } };
const region = { from: { x: 0, y: 0 }, to: { x: 100, y: 100 } };
const unfilled = { ...STEPS, region: { from: 'A', to: 'B' } };
const flows = [
  { id: 's', type: 'openflexure-stage', port: 'simulator?speed=200&firmware=v0.4&endstops=min' },
  { id: 'c', type: 'openflexure-camera', stage: 's', source: 'simulator' },
  ours('move', 'move', { mode: 'absolute' }),
  ours('nudge', 'move'),
  ours('set', 'settings', { action: 'set' }),
  ours('control', 'control'),
  { ...scanOf('held', { x: [0, 100] }), measure: '', wait: true, wires: [['point'], ['out']] },
  ours('go on', 'continue', { wires: [] }),
  sink('point'),
  scanOf('grid', { x: [0, 1000], y: [0, 1000], absolute: true, points: [[2000, 4000]] }),
  scanOf('area', unfilled),
  scanOf('offset area', { ...STEPS, region }),
  scanOf('area at offsets', { ...unfilled, points: [[500, 0]] }),
  scanOf('area at shifted points', { ...unfilled, points: [[500, 0]], origin: 'first' }),
  scanOf('point with area', { ...STEPS, region, points: ['A', { name: 'new' }] }),
  sink('out'),
];

describe.skipIf(!CHROMIUM)('what moves the stage from the editor', () => {
  let red: NodeRedProcess;
  let editor: Editor;
  const requests: any[] = [];
  const { bar, see, button, answer, at } = sidebarOf(() => editor);

  beforeAll(async () => {
    red = await startNodeRed({ flows });
    editor = await openEditor(red.url);
    editor.page.on('request', (it) => {
      if (it.url().includes('/requests?')) requests.push(it.postDataJSON());
    });
    await see('Ready');
  });
  beforeEach(() => void requests.splice(0));
  afterEach(async () => {
    await editor.cancel();
    expect(editor.faults.splice(0)).toEqual([]);
  });
  afterAll(async () => {
    await editor?.close();
    await red?.stop();
  });

  const run = async (id: string, payload: unknown = {}) => {
    red.send(id, { payload });
    return (await red.next('out')).payload;
  };
  const actions = () => requests.map(({ action }) => action);
  const map = () => bar().getByLabel('Map of the travel');
  const inDialog = (name: string) => button(name, editor.dialog);

  async function doubleClickMap(across: number, down: number) {
    await map().scrollIntoViewIfNeeded();
    const { width, height } = (await map().boundingBox())!;
    await map().dblclick({ position: { x: width * across, y: height * down } });
  }

  async function losePosition() {
    red.send('nudge', { payload: { x: -90_000 } });
    await see(/an endstop on x cut a move short/);
  }

  test('a double-click on the map goes once to the spot that it names, at the same z', async () => {
    await run('move', { x: 0, y: 0, z: 30 });
    await run('grid');
    await see('4 of 4 points');
    await see('Ready');
    await doubleClickMap(0.56, 0.25);
    const [, x, y] = (await map().getAttribute('title'))!.match(/x (\d+), y (\d+)\nReading/)!;

    // A pixel is about ten steps.
    const miss = async () => Math.hypot((await at('x')) - Number(x), (await at('y')) - Number(y));
    await soon(miss).toBeLessThan(25);
    await see('Ready');
    expect([Math.round(Number(x) / 1000), Math.round(Number(y) / 1000)]).toEqual([3, 5]);
    expect([await at('z'), actions()]).toEqual([30, ['move']]);
  });

  test('the map drops a scan that a restarted stage no longer keeps in place', async () => {
    await run('grid');
    await see('4 of 4 points');
    await red.deploy(flows);

    await see(/The stage stays within/);
  });

  test('the corner buttons give the area between two positions of the stage', async () => {
    await run('move', { x: 300, y: -200 });
    await editor.open('area');
    await inDialog('One corner is here').click();
    await soon(() => editor.field('One corner').inputValue()).toBe('300, -200');
    await run('move', { x: 500, y: -100 });
    await inDialog('The opposite is here').click();
    await see(/x 300 to 500, y −200 to −100/, editor.dialog);
    await editor.save();

    const corners = { from: { x: 300, y: -200 }, to: { x: 500, y: -100 } };
    const { plan } = await editor.exported('area');
    expect(plan).toEqual({ ...STEPS, region: corners, absolute: true });
  });

  test.each([
    ['offset area', 'One corner is here', /The other corner is an offset/],
    ['area at offsets', 'One corner is here', /cannot be combined/],
    ['area at shifted points', 'The opposite is here', /cannot be combined/],
    ['point with area', 'Use the current position', /cannot be combined/],
  ])('in "%s", "%s" is refused and changes nothing', async (id, words, reason) => {
    const before = (await editor.exported(id)).plan;
    await editor.open(id);
    await inDialog(words).click();
    await see(reason, editor.dialog);
    await editor.save();

    expect((await editor.exported(id)).plan).toEqual(before);
  });

  test('a double-click on Autofocus focuses once', async () => {
    await run('move', { x: 0, y: 0, z: 0 });
    await see('Ready');
    await button('Autofocus').dblclick();
    await see(/In focus at z/);

    expect(actions()).toEqual(['autofocus']);
  });

  test('a scan is "Pausing" until its point is done, in the sidebar and on its node', async () => {
    const state = () => bar().locator('.of-state').innerText();
    const title = () => bar().locator('.of-job strong').innerText();
    red.send('held');
    const point = await red.next('point');
    await button('Pause').click();
    await soon(state).toMatch(/^Pausing/);
    expect(await title()).toBe('Pausing…');
    await red.waitForStatus('held', /^pausing$/);

    red.send('go on', point);
    await soon(state).toMatch(/^Paused/);
    expect(await title()).toBe('Paused');
    await red.waitForStatus('held', /^paused$/);
    await button('Stop').click();
    await see('Ready');
  });

  test('a lost position gives no corner, and the map offers no move', async () => {
    await losePosition();
    await doubleClickMap(0.5, 0.5);
    expect(await map().getAttribute('title')).not.toContain('Double-click');
    await editor.open('area');
    await inDialog('One corner is here').click();

    await see(/an endstop on x/, editor.dialog);
    expect(actions()).toEqual([]);
  });

  test('Home asks first, and homes once even on a double-click', async () => {
    await run('control', 'accept-position');
    await losePosition();
    await button('Home the stage').click();
    await answer('Cancel').click();
    await answer('Home').waitFor({ state: 'detached' });
    expect(actions()).toEqual([]);

    await button('Home the stage').click();
    await answer('Home').dblclick();
    await see('Ready');
    expect(requests).toMatchObject([{ action: 'home', input: { direction: 'min' } }]);
    expect(await run('control', 'status')).toMatchObject({ positionTrusted: true });
  });

  test('a grid that cannot be scanned cannot be started', async () => {
    await bar().getByLabel('Points in x').fill('2.5');
    await see('Grid needs two whole numbers');

    expect(await button('Start scan').isDisabled()).toBe(true);
    await bar().getByLabel('Points in x').fill('2');
  });

  test('Esc stops from anywhere in the panel, and not from outside it', async () => {
    red.send('held');
    await red.next('point');
    await editor.page.locator('#red-ui-workspace-chart').click({ position: { x: 400, y: 400 } });
    await editor.page.keyboard.press('Escape');
    await bar().getByText('Scanning · simulator').click();
    await editor.page.keyboard.press('Escape');
    await see('Ready');

    expect(actions()).toEqual(['control']);
  });

  test('Esc still stops after a question was answered', async () => {
    await button('Find range…').click();
    await answer('Cancel').click();
    await editor.page.keyboard.press('Escape');

    await soon(actions).toEqual(['control']);
  });

  test('after a new start, an earlier scan leaves the map and cannot be resumed', async () => {
    await button('Resume').waitFor();
    await losePosition();
    await button('Start again from here').click();
    await answer('Start again').click();

    await see('It cannot be resumed');
    await see(/The stage stays within/);
    await soon(() => button('Resume').count()).toBe(0);
  });

  test("the stage's dialog tells what mending the position has set aside", async () => {
    await run('set', { places: { A: { x: 1, y: 2 } } });
    await losePosition();
    await editor.open('s');
    await inDialog('Start again from here').click();
    await answer('Start again').click();

    await editor.dialog.locator('.openflexure-error', { hasText: 'places' }).waitFor();
    expect(await run('control', 'status')).toMatchObject({ position: { x: 0, y: 0, z: 0 } });
  });
});
