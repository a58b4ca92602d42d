// SPDX-License-Identifier: Apache-2.0
import { readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { CHROMIUM, type Editor, openEditor } from '../support/browser';
import { type NodeRedProcess, sink, startNodeRed } from '../support/node-red-process';
import { ours, sidebarOf, soon } from './sidebar-page';

const SITES = [
  { x: 100, name: 'A' },
  { x: 300, name: '<b>well B</b>' },
];
const LAPSE = { points: SITES, repeat: { count: 2, every: 3600 } };

describe.skipIf(!CHROMIUM)('in the editor', () => {
  let red: NodeRedProcess;
  let editor: Editor;
  const { bar, see, button, answer, at } = sidebarOf(() => editor);

  beforeAll(async () => {
    const scan = { useForm: true, measure: 'light', wires: [['point'], ['out']] };
    const flows = [
      { id: 's', type: 'openflexure-stage', port: 'simulator?speed=100' },
      ours('scan', 'scan', { ...scan, plan: LAPSE }),
      ours('events', 'events', { y: 200, wires: [] }),
      ours('edit', 'control', { y: 300, command: 'edit-scan', wires: [] }),
      ...['point', 'out'].map(sink),
    ];
    red = await startNodeRed({ flows });
    editor = await openEditor(red.url);
  });
  afterEach(() => expect(editor.faults.splice(0)).toEqual([]));
  afterAll(async () => {
    await editor?.close();
    await red?.stop();
  });

  test("the sidebar moves, adds and drops a time-lapse's sites", async () => {
    await editor.page.evaluate('RED.sidebar.show("openflexure")');
    red.send('scan');
    await see('Between rounds');
    await button('x+').click();
    await soon(() => at('x')).toBeGreaterThan(0);
    await see('Ready');
    const x = await at('x');

    await button('Move this site here').click();
    await answer('Move the site').click();
    await see('“A” is moved');
    await bar().getByLabel('Name of the new site').fill('C');
    await button('Add a site here').click();
    await see('“C” is added');
    await bar().getByTitle('Drop <b>well B</b>').click();
    await answer('Drop').click();
    await see('is dropped');
    red.send('edit', { payload: { repeat: { count: 1 } } });

    const { folder } = (await red.next('out')).payload;
    expect(JSON.parse(readFileSync(`${folder}/edits.json`, 'utf8')).edits).toMatchObject([
      { round: 1, set: [{ index: 0, name: 'A', at: { x } }] },
      { set: [{ index: 2, name: 'C', at: { x } }] },
      { remove: [1] },
      { rounds: 1 },
    ]);
    await bar().getByText('Time-lapse sites').waitFor({ state: 'hidden' });
  });

  test('the scan dialog writes the keys of an experiment, and adds the third output', async () => {
    const press = (words: string) => editor.dialog.getByText(words, { exact: true }).last().click();
    const ports = () => editor.node('scan').locator('.red-ui-flow-port-output').count();
    const PREPARE = 'First let the flow prepare, such as a filter wheel';
    await editor.open('scan');
    await editor.fill({ Measure: 'camera', [PREPARE]: true });
    await editor.fill({ 'Correct for drift: keep each point on its first picture': true });
    await press('Channels');
    await press('add a channel');
    await press('add a channel');
    await editor.fill({ 'Channel z offset': 30, 'Channel in every nth round': 4 });
    await press('More options');
    await editor.fill({ 'After a fault': 'retry' });
    await editor.save();
    const channels = [{ set: {} }, { zOffset: 30, every: 4, set: {} }];
    const plan = { ...LAPSE, drift: true, channels, onError: 'retry' };
    expect(await editor.exported('scan')).toMatchObject({ waitBefore: true, outputs: 3, plan });
    await soon(ports).toBe(3);

    await editor.open('scan');
    await editor.fill({ [PREPARE]: false, Run: 'last' });
    await editor.fill({ 'If the position is lost, find it from the scan’s pictures': true });
    await editor.save();
    const { plan: resume, wires } = await editor.exported('scan');
    expect([resume, wires]).toEqual([{ resume: 'last', findPosition: true }, [['point'], ['out']]]);
  });

  test('an events node sends problems only once they are ticked', async () => {
    await editor.open('events');
    expect(await editor.field('Problems in scans').isChecked()).toBe(false);
    await editor.fill({ 'Problems in scans': true });
    await editor.save();
    expect((await editor.exported('events')).kinds).toEqual([
      'state',
      'position',
      'job',
      'setting',
      'problem',
    ]);
  });
});
