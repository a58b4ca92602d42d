// SPDX-License-Identifier: Apache-2.0
import { expect, onTestFinished, test } from 'vitest';
import { CHROMIUM, openEditor } from '../support/browser';
import { DASHBOARD_EXAMPLE, hurried, readExample } from '../support/examples';
import { startNodeRed } from '../support/node-red-process';

/** The folder of @flowfuse/node-red-dashboard, which `.ci/run` installs outside the checkout. */
const DASHBOARD = process.env.NODE_RED_DASHBOARD;

test.skipIf(!CHROMIUM || !DASHBOARD)("the operator's page jogs, shows and scans", async () => {
  const red = await startNodeRed({ settings: { nodesDir: [DASHBOARD] } });
  onTestFinished(() => red.stop());
  const editor = await openEditor(red.url);
  onTestFinished(() => editor.close());
  await editor.import(hurried(readExample(DASHBOARD_EXAMPLE)));
  expect(await editor.invalidNodes()).toEqual({});
  await editor.deploy();

  const { page } = editor;
  await page.goto(`${red.url}/dashboard/microscope`);
  await page.getByRole('button', { name: 'x +' }).click();
  await page.getByText('500, 0, 0').waitFor();
  await page.getByAltText('The sample').waitFor();
  await page.getByRole('button', { name: 'Scan around here' }).click();
  await page.getByText('20 points, brightest at').waitFor();

  const width = await page.getByAltText('The sample').evaluate((it: any) => it.naturalWidth);
  expect(width).toBeGreaterThan(100);
});
