// SPDX-License-Identifier: Apache-2.0
import { connectAsync, type MqttClient } from 'mqtt';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { findProgram } from '../support/available';
import { startMosquitto } from '../support/brokers';
import { CHROMIUM, type Editor, openEditor } from '../support/browser';
import { hurried, readExample, withFields } from '../support/examples';
import { type NodeRedProcess, startNodeRed } from '../support/node-red-process';
import { sidebarOf, soon } from './sidebar-page';

declare const RED: any;

const MOSQUITTO = findProgram('mosquitto');

describe.skipIf(!CHROMIUM || !MOSQUITTO)('the fleet microscope example, imported twice', () => {
  let broker: Awaited<ReturnType<typeof startMosquitto>>;
  let client: MqttClient;
  let red: NodeRedProcess;
  let editor: Editor;
  const latest: Record<string, any> = {};

  beforeAll(async () => {
    broker = await startMosquitto(MOSQUITTO as string);
    client = await connectAsync(`mqtt://127.0.0.1:${broker.port}`);
    client.on('message', (topic, body) => (latest[topic] = JSON.parse(String(body))));
    await client.subscribeAsync('fleet/#');
    const flows = withFields(hurried(readExample('fleet microscope')), 'mqtt-broker', () => ({
      broker: '127.0.0.1',
      port: broker.port,
    }));
    red = await startNodeRed({ flows });
    editor = await openEditor(red.url);
    await importCopy(JSON.stringify(flows));
  });
  afterAll(async () => {
    await editor?.close();
    await red?.stop();
    await client?.endAsync(true);
    await broker?.close();
  });

  async function importCopy(json: string) {
    const { page } = editor;
    await page.evaluate(() => RED.actions.invoke('core:show-import-dialog'));
    await page.locator('#red-ui-clipboard-dialog-import-text').fill(json);
    await page.locator('#red-ui-clipboard-dialog-import-text').press('End');
    await page.locator('#red-ui-clipboard-dialog-ok').click();
    await page.getByRole('button', { name: 'Import copy' }).click();
  }

  async function command(name: string, action: string, input?: object) {
    const id = `${name} ${action}`;
    await client.publishAsync(`fleet/${name}/commands`, JSON.stringify({ id, action, input }));
    await soon(() => latest[`fleet/${name}/replies`]?.id).toBe(id);
    return latest[`fleet/${name}/replies`];
  }

  test('gives the copy a stage and a broker of its own', async () => {
    const types = (await editor.export()).map(({ type }) => type);

    expect(types.filter((type) => type === 'openflexure-stage')).toHaveLength(2);
    expect(types.filter((type) => type === 'mqtt-broker')).toHaveLength(2);
  });

  test('once the copy is named, its commands move it alone', async () => {
    const { page, dialog } = editor;
    await page.locator('#red-ui-workspace-tabs .red-ui-tab').last().dblclick();
    await dialog.locator('.red-ui-tab-link-button[href="#editor-tab-envProperties"]').click();
    await dialog.locator('.red-ui-typedInput-input:visible').first().fill('scope-2');
    await editor.save();
    await editor.deploy();
    await soon(() => latest['fleet/scope-2/status']?.state).toBe('idle');
    await soon(() => latest['fleet/scope-1/status']?.state).toBe('idle');

    expect((await command('scope-2', 'move', { x: 100 })).output.x).toBe(100);
    expect((await command('scope-1', 'position')).output.x).toBe(0);
  });

  test('a camera that is added to such a stage works', async () => {
    const { button } = sidebarOf(() => editor);
    await editor.page.locator('#red-ui-workspace-tabs .red-ui-tab').first().click();
    await button('Add a camera…').click();
    await editor.field('Source').waitFor();
    await editor.dialog
      .locator('#node-config-input-stage')
      .selectOption('openflexure-member-stage');
    await editor.save();
    await editor.deploy();

    await button('Autofocus').waitFor();
    expect(editor.faults).toEqual([]);
  });
});
