// SPDX-License-Identifier: Apache-2.0
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { fasterClock } from '../../src/core/clock';
import { Simulator } from '../../src/simulator/simulator';
import { CHROMIUM, type Editor, openEditor } from '../support/browser';
import { type NodeRedProcess, sink, startNodeRed } from '../support/node-red-process';
import { serveTcp } from '../support/pty';
import { ours, soon } from './sidebar-page';

describe.skipIf(!CHROMIUM)("the stage's dialog", () => {
  const board = new Simulator({ clock: fasterClock(50) });
  let server: Awaited<ReturnType<typeof serveTcp>>;
  let red: NodeRedProcess;
  let editor: Editor;

  beforeAll(async () => {
    server = await serveTcp(board);
    const stage = { id: 's', type: 'openflexure-stage', port: server.address };
    red = await startNodeRed({ flows: [stage, ours('settings', 'settings'), sink('out')] });
    editor = await openEditor(red.url);
    await editor.open('s');
  });
  afterEach(() => expect(editor.faults.splice(0)).toEqual([]));
  afterAll(async () => {
    await editor?.close();
    await red?.stop();
    await server?.close();
  });

  test("names the parts of the camera's settings in words, and saves them by key", async () => {
    const { dialog } = editor;
    for (const fold of ['Settings', 'Camera']) {
      await dialog.getByText(fold, { exact: true }).click();
    }
    const field = editor.field('Image tracking Least contrast (minTexture)');
    await field.fill('0.005');
    await field.blur();
    await dialog.getByText('Saved', { exact: true }).waitFor();
    red.send('settings');

    expect((await red.next('out')).payload.tracking).toMatchObject({ minTexture: 0.005 });
  });

  const openTravel = async () => {
    await editor.open('s');
    for (const fold of ['Settings', 'Travel']) {
      await editor.dialog.getByText(fold, { exact: true }).click();
    }
  };
  const stored = async () => {
    red.send('settings');
    return (await red.next('out')).payload;
  };
  const update = {
    Update: () => editor.dialog.locator('#node-config-dialog-ok').click(),
    'Ctrl+Enter': () => editor.page.keyboard.press('Control+Enter'),
  };
  const notice = () => editor.page.getByText(/is not saved, so the dialog stays open/).last();

  test('saves a limit with only its max, when Update is pressed from the box', async () => {
    await editor.save();
    await openTravel();
    await editor.field('Limits z max').fill('2000');
    await editor.save();

    expect((await stored()).limits).toEqual({ z: [null, 2000] });
    await openTravel();
    expect(await editor.field('Limits z min').inputValue()).toBe('');
  });

  test.each([
    ['Update', 'Limits z min', '3000', /the lower one first/],
    ['Ctrl+Enter', 'Limits z min', 'low', /must be a whole number/],
    ['Update', 'Places name', 'well', /Fill in the other boxes/],
  ] as const)('%s keeps it open over %s = %s, until that is discarded', async (...row) => {
    const [press, label, text, reason] = row;
    await editor.field(label).fill(text);
    await update[press]();
    await notice().waitFor();
    await editor.dialog.getByText(reason).waitFor();
    expect(await editor.field(label).inputValue()).toBe(text);

    await editor.dialog.getByRole('button', { name: 'Discard this change' }).click();
    expect(await editor.field(label).inputValue()).toBe('');
    await editor.save();
    await openTravel();
  });

  test('keeps a refused edit in its box when an earlier one is saved', async () => {
    await editor.fill({ 'Limits x max': 500 });
    await editor.page.keyboard.press('Enter');
    await editor.fill({ 'Limits y max': 'far' });
    await update.Update();
    await notice().waitFor();
    await soon(async () => (await stored()).limits.x).toEqual([null, 500]);
    expect(await editor.field('Limits y max').inputValue()).toBe('far');

    await editor.fill({ 'Limits y max': 600 });
    await editor.save();
    expect((await stored()).limits.y).toEqual([null, 600]);
    await openTravel();
  });

  test('refuses a second place of the same name, which would replace the first', async () => {
    await editor.fill({ 'Places new x': 1, 'Places name': 'well' });
    await editor.save();
    await openTravel();
    await editor.fill({ 'Places new x': 2, 'Places name': 'well' });
    await update.Update();
    await editor.dialog.getByText(/Two are named "well"/).waitFor();
    await editor.dialog.getByRole('button', { name: 'Discard this change' }).click();

    expect((await stored()).places).toEqual({ well: { x: 1 } });
  });

  test('says why the board is away, until it is back', async () => {
    const errors = () => editor.dialog.locator('.openflexure-error:visible').count();
    await server.close();
    await soon(errors).toBe(1);
    server = await serveTcp(board, Number(new URL(server.address).port));
    await editor.dialog.getByText('Connected on').waitFor();

    expect(await errors()).toBe(0);
  });

  test('asks which kind of stage it is, and changes that only after a warning', async () => {
    await editor.load(red.url);
    await editor.open('s');
    const kind = editor.field('Kind of stage').first();
    await kind.selectOption('Delta Stage');
    await editor.page.getByText(/calibrations will be set aside/).waitFor();
    expect([await kind.inputValue(), (await stored()).geometry]).toEqual([
      'cartesian',
      'cartesian',
    ]);
    await editor.page.getByRole('button', { name: 'It is a Delta Stage' }).click();
    await soon(() => kind.inputValue()).toBe('delta');
    expect(await stored()).toMatchObject({ geometry: 'delta', limits: {} });
  });
});
