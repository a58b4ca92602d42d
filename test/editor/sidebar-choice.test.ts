// SPDX-License-Identifier: Apache-2.0
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { CHROMIUM, Editor, openEditor } from '../support/browser';
import { type NodeRedProcess, startNodeRed } from '../support/node-red-process';
import { sidebarOf, soon } from './sidebar-page';

declare const RED: any;

const withFlow = (id: string) => [
  { id: `flow-${id}`, type: 'tab', label: id },
  { id, name: `${id} one`, type: 'openflexure-stage', port: 'simulator?speed=100' },
  {
    id: `move-${id}`,
    z: `flow-${id}`,
    type: 'openflexure-move',
    stage: id,
    x: 99,
    y: 99,
    wires: [],
  },
];
const flows = [...withFlow('left'), ...withFlow('right')];

describe.skipIf(!CHROMIUM)('the sidebar, with two stages', () => {
  let red: NodeRedProcess;
  let editor: Editor;
  const { bar, see, button } = sidebarOf(() => editor);

  beforeAll(async () => {
    red = await startNodeRed({ flows });
    editor = await openEditor(red.url);
    await see('Ready');
  });
  afterEach(() => expect(editor.faults.splice(0)).toEqual([]));
  afterAll(async () => {
    await editor?.close();
    await red?.stop();
  });

  const list = (of = editor) => of.page.getByLabel('Stage', { exact: true });
  const load = async (one: Editor) => {
    await one.load(red.url);
    await one.page.evaluate(() => RED.sidebar.show('openflexure'));
  };

  /** Jogs, and gives the stage that was asked to move. */
  async function jogged() {
    await see('Ready');
    const request = editor.page.waitForRequest(/\/requests\?/);
    await button('x+').click();
    return /stages\/(\w+)/.exec((await request).url())?.[1];
  }

  test('keeps its stage over a deploy, though the open flow uses the other', async () => {
    await list().selectOption('right');
    await editor.drag('comment', { x: 300, y: 300 });
    const listed = editor.page.waitForResponse(/openflexure\/stages(\?|$)/);
    await editor.deploy();
    await listed;

    expect(await jogged()).toBe('right');
  });

  test('keeps its stage over a reload, whatever another browser tab chose', async () => {
    await list().selectOption('right');
    const popup = editor.page.waitForEvent('popup');
    await editor.page.evaluate("window.open('about:blank', '', 'noopener')");
    const other = new Editor(await popup);
    await load(other);
    await list(other).selectOption('left');
    await other.page.close();
    await load(editor);

    expect(await jogged()).toBe('right');
  });

  test("offers the open flow's stage, and changes to it only when asked", async () => {
    await list().selectOption('left');
    await editor.page.locator('#red-ui-tab-flow-right').click();
    await see('This flow uses the stage “right one”.');
    expect(await jogged()).toBe('left');

    await button('Show it').click();
    expect(await jogged()).toBe('right');
    expect(await button('Show it').count()).toBe(0);
  });

  test('has nothing to move while its stage is disabled, and waits for it', async () => {
    const disabled = flows.map((node) => (node.id === 'right' ? { ...node, d: true } : node));
    await list().selectOption('right');
    await red.deploy(disabled);
    await see('The stage “right one” is not running');
    expect(await button('x+').count()).toBe(0);
    await red.deploy(flows);
    await soon(() => list().inputValue()).toBe('right');

    await red.deploy(disabled);
    await load(editor);
    await button('Show “left one”', bar()).click();
    expect(await jogged()).toBe('left');
  });
});
