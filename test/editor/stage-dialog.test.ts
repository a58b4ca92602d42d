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

  test('says why the board is away, until it is back', async () => {
    const errors = () => editor.dialog.locator('.openflexure-error:visible').count();
    await server.close();
    await soon(errors).toBe(1);
    server = await serveTcp(board, Number(new URL(server.address).port));
    await editor.dialog.getByText('Connected on').waitFor();

    expect(await errors()).toBe(0);
  });
});
