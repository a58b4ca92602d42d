// SPDX-License-Identifier: Apache-2.0
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { CHROMIUM, type Editor, openEditor } from '../support/browser';
import { type NodeRedProcess, sink, startNodeRed } from '../support/node-red-process';
import { ours, sidebarOf, soon } from './sidebar-page';

const scan = (id: string, plan: object) =>
  ours(id, 'scan', { useForm: true, plan, wires: [[], ['out']] });
const declare = [{ name: 'lot', type: 'string', default: 'a' }];
const flows = [
  { id: 's', type: 'openflexure-stage', name: 'My scope', port: 'simulator?speed=100', declare },
  { id: 'other', type: 'openflexure-stage', name: 'other', port: 'simulator' },
  scan('file', { points: 'x,y\n0,0\n100,100' }),
  scan('broken file', { points: 'x,y\n0,zero' }),
  scan('offsets', { z: [0, 10] }),
  scan('channels', { channels: [{ name: 'one', set: { lot: 'b' } }] }),
  scan('odd name', { name: 'cost $(low) ${ish}', x: [0, 10] }),
  ours('api', 'api', { path: 'lab/one/' }),
  sink('out'),
];

describe.skipIf(!CHROMIUM)('what a dialog catches before it can fail later', () => {
  let red: NodeRedProcess;
  let editor: Editor;

  beforeAll(async () => {
    red = await startNodeRed({ flows });
    editor = await openEditor(red.url, { width: 1440, height: 900 });
  });
  afterEach(async () => {
    await editor.cancel();
    expect(editor.faults.splice(0)).toEqual([]);
  });
  afterAll(async () => {
    await editor?.close();
    await red?.stop();
  });

  const see = (text: string | RegExp) => sidebarOf(() => editor).see(text, editor.dialog);
  const faultsOf = async (id: string) => (await editor.invalidNodes())[id]?.join();
  const errors = () => editor.dialog.locator('.openflexure-error:visible').allTextContents();

  test('the preview is in sight, and covers no field', async () => {
    await editor.open('file');
    await see(/^2 points, about/);
    const covered = await editor.dialog.evaluate((tray: any) => {
      const preview = tray.querySelector('.openflexure-preview').getBoundingClientRect();
      const isUnder = (row: any) => {
        const { top, bottom, left, right, height } = row.getBoundingClientRect();
        const isAcross = left < preview.right && right > preview.left;
        return height > 0 && isAcross && top < preview.bottom && bottom > preview.top + 1;
      };
      return [
        preview.top < 400,
        [...tray.querySelectorAll('.openflexure-row')].filter(isUnder).length,
      ];
    });

    expect(covered).toEqual([true, 0]);
  });

  test('a position file that cannot be read marks its node, until it is mended', async () => {
    await soon(() => faultsOf('broken file')).toMatch(/line 2.*"zero"/);
    await editor.open('file');
    await editor.fill({ File: 'x,y\n1,2\n3' });
    await editor.save();
    await soon(() => faultsOf('file')).toMatch(/line 3/);

    await editor.open('file');
    await editor.fill({ File: 'x,y\n1,2\n3,4' });
    await editor.save();
    expect(await faultsOf('file')).toBeUndefined();
  });

  test.each([
    ['-1,000', undefined],
    ['1,500', undefined],
    ['-1,000,0,1,000', undefined],
    ['-1,000, 0', undefined],
    ['-50,0,50', [-50, 0, 50]],
    ['100, 200', [100, 200]],
  ])('the offsets %s are %j', async (typed, offsets) => {
    await editor.open('offsets');
    await editor.fill({ 'z offsets': typed });
    if (!offsets) return expect((await errors()).join()).toContain('one number or several');
    await editor.save();

    expect((await editor.exported('offsets')).plan.z).toEqual(offsets);
  });

  test('a name that only looks like a variable has a preview', async () => {
    await editor.open('odd name');

    await see(/^2 points, about/);
  });

  test("the api node's dialog links to the control page", async () => {
    await editor.open('api');

    const link = editor.dialog.getByRole('link', { name: /panel$/ });
    expect(await link.getAttribute('href')).toBe(`${red.url}/lab/one/panel`);
  });

  test("a setting's default must be one of its choices", async () => {
    await editor.open('s');
    await editor.dialog.getByText('Description and allowed values').click();
    await editor.fill({ Choices: 'b, ab' });
    expect((await errors()).join()).toContain('Use one of the choices: b, ab.');

    await editor.fill({ Choices: 'b, a' });
    expect(await errors()).toEqual([]);
  });

  test('a second stage cannot have the name of the first, in any spelling', async () => {
    await editor.open('other');
    await editor.fill({ Name: 'my  Scope' });
    await see('Another stage is named “My scope”');
    await editor.save();
    expect(await faultsOf('other')).toContain('Another stage');

    await editor.open('other');
    await editor.fill({ Name: 'other' });
    await editor.save();
    expect([await faultsOf('other'), await faultsOf('s')]).toEqual([undefined, undefined]);
  });

  test('a pair is saved when it is left, and not between its boxes', async () => {
    const sent: unknown[] = [];
    editor.page.on('request', (it) => {
      if (it.url().includes('/requests')) sent.push(it.postDataJSON().input.value);
    });
    await editor.open('s');
    for (const fold of ['Settings', 'Travel']) {
      await editor.dialog.getByText(fold, { exact: true }).click();
    }
    await editor.field('Limits z min').pressSequentially('-100');
    await editor.page.keyboard.press('Tab');
    await editor.page.keyboard.type('100');
    await editor.page.keyboard.press('Tab');
    await editor.dialog.getByText('Saved', { exact: true }).waitFor();

    expect(sent).toEqual([{ z: [-100, 100] }]);
  });

  test('the text 1.10 in a channel stays text', async () => {
    await editor.open('channels');
    await editor.fill({ 'Channel value': '1.10' });
    await editor.save();
    expect((await editor.exported('channels')).plan.channels[0].set).toEqual({ lot: '1.10' });

    await editor.open('channels');
    expect(await editor.field('Channel value').inputValue()).toBe('1.10');
    await see(/^1 point, about/);
  });
});
