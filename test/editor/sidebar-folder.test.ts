// SPDX-License-Identifier: Apache-2.0
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { CHROMIUM, openEditor } from '../support/browser';
import { startNodeRed } from '../support/node-red-process';
import { ours, sidebarOf, soon } from './sidebar-page';

test.skipIf(!CHROMIUM)(
  'the sidebar tells of a misspelt limit and of a missing folder',
  async () => {
    const flows = [
      { id: 's', type: 'openflexure-stage', port: 'simulator?speed=100', dataDir: 'usb/<b>scope' },
      ours('where', 'position', { wires: [] }),
    ];
    const red = await startNodeRed({ flows });
    onTestFinished(() => red.stop());
    await red.waitForStatus('where', /^connected/);
    const settings = JSON.stringify({ version: 1, values: { limit: { z: [0, 9] } } });
    writeFileSync(join(red.userDir, 'usb/<b>scope/settings.json'), settings);
    await red.deploy(flows);
    const editor = await openEditor(red.url);
    onTestFinished(() => editor.close());
    const { see, button, answer, at } = sidebarOf(() => editor);

    await see('Will not move');
    await see('Write it as "limits"');

    await red.deploy([]);
    rmSync(join(red.userDir, 'usb'), { recursive: true });
    await red.deploy(flows);
    await editor.load(red.url);
    await editor.page.evaluate('RED.sidebar.show("openflexure")');
    await see('usb/<b>scope back');
    await button('Start afresh').click();
    await answer('Start afresh').click();
    await see('Ready');
    await button('x+').click();
    await soon(() => at('x')).toBeGreaterThan(0);
    expect(editor.faults).toEqual([]);
  },
);
