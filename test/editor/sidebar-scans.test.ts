// SPDX-License-Identifier: Apache-2.0
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Locator } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { CHROMIUM, type Editor, openEditor } from '../support/browser';
import { type NodeRedProcess, sink, startNodeRed } from '../support/node-red-process';
import { ours, sidebarOf } from './sidebar-page';

const flows = [
  { id: 's', type: 'openflexure-stage', port: 'simulator?speed=100' },
  { id: 'c', type: 'openflexure-camera', stage: 's', source: 'simulator' },
  ours('settings', 'settings'),
  ours('map', 'camera-mapping'),
  ours('scan', 'scan', { wires: [[], ['out']] }),
  sink('out'),
];

describe.skipIf(!CHROMIUM)('the scale and the past scans', () => {
  let red: NodeRedProcess;
  let editor: Editor;
  let folder: string;
  const { bar, see, button, answer } = sidebarOf(() => editor);
  const run = async (id: string, payload: unknown) => {
    red.send(id, { payload });
    return (await red.next('out')).payload;
  };
  const download = async (from: Locator) => {
    const [it] = await Promise.all([editor.page.waitForEvent('download'), from.click()]);
    return { name: it.suggestedFilename(), text: readFileSync(await it.path(), 'latin1') };
  };

  beforeAll(async () => {
    red = await startNodeRed({ flows });
    [editor] = await Promise.all([openEditor(red.url), run('map', {})]);
    await see('Ready');
  });
  afterEach(() => expect(editor.faults.splice(0)).toEqual([]));
  afterAll(async () => {
    await editor?.close();
    await red?.stop();
  });

  test('a marked length sets the scale, draws a bar, and never moves the stage', async () => {
    const actions: string[] = [];
    editor.page.on('request', (it) => actions.push(it.postDataJSON()?.action ?? ''));
    const picture = bar().getByTitle('Click a spot to centre it');
    await see('No scale yet');
    await button('Set scale…').dblclick();
    const { x, y, width } = (await picture.boundingBox())!;
    const click = (right: number, down: number) =>
      editor.page.mouse.click(x + right * width, y + down * width);
    await click(0.2, 0.2);
    await click(0.25, 0.2);
    await see('Too short');
    await bar().getByLabel('Length in µm').fill('200');
    expect(await button('Set scale').isDisabled()).toBe(true);
    await click(0.6, 0.5);
    await editor.page.keyboard.press('Enter');
    await see(/^(39\d|40\d) µm across/);

    expect(Math.abs((await run('settings', {})).fieldWidth - 400)).toBeLessThan(10);
    const drawn = await bar().getByText('100 µm', { exact: true }).boundingBox();
    expect(drawn!.width / width).toBeCloseTo(0.25, 2);
    expect(actions.join('')).toBe('settings');
  });

  test('a picture scan has a thumbnail and a size, and downloads keep their names', async () => {
    const grid = { count: 2, step: 1000 };
    ({ folder } = await run('scan', { name: '<i>slide', measure: 'camera', x: grid, y: grid }));
    await see(/^4 points · [\d.]+\s[kM]B$/);
    await see(/B free$/);
    await bar().getByRole('img', { name: 'Thumbnail' }).waitFor();

    expect(await download(button('ZIP'))).toMatchObject({
      name: `${basename(folder)}.zip`,
      text: expect.stringContaining(`${basename(folder)}/tiles/TileConfiguration.txt`),
    });
    mkdirSync(join(folder, 'tiles/z'));
    for (let n = 100; n < 700; n++) writeFileSync(join(folder, `tiles/z/${n}.txt`), `${n}`);
    await button('Files').click();
    await bar().getByText('Show more').click();
    const last = bar().getByRole('link', { name: 'tiles/z/699.txt' });
    expect(await download(last)).toEqual({ name: '699.txt', text: '699' });
    await button('Files').click();
  });

  test('Stitch makes an image, which one click downloads', async () => {
    await button('Stitch').click();
    const { name, text } = await download(button('Image'));

    expect(name).toMatch(/\.ome\.tif$/);
    expect(text === readFileSync(join(folder, 'stitched', name), 'latin1')).toBe(true);
  });

  test('Delete asks first', async () => {
    await button('Delete').click();
    await editor.page.getByText(/^Delete “<i>slide” of .*\(4 points, /).waitFor();
    await answer('Cancel').click();
    await answer('Cancel').waitFor({ state: 'detached' });
    expect(existsSync(folder)).toBe(true);
    await button('Delete').click();
    await answer('Delete').click();
    await see('Each saved scan will be listed here.');

    expect(existsSync(folder)).toBe(false);
  });
});
