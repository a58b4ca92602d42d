// SPDX-License-Identifier: Apache-2.0
import { readFileSync } from 'node:fs';
import type { Browser } from 'playwright-core';
import sharp from 'sharp';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { ours, soon } from '../editor/sidebar-page';
import { CHROMIUM, launchBrowser } from '../support/browser';
import { type NodeRedProcess, sink, startNodeRed } from '../support/node-red-process';
import { type OperatorPage, openOperatorPage, SCREENS } from '../support/operator-page';
import { unsteadyLink } from '../support/unsteady-link';

const TOKEN = 'a-long-test-token';
const flowsWith = (token: string) => [
  { id: 's', type: 'openflexure-stage', name: '<b>bench', port: 'simulator?speed=20' },
  { id: 'c', type: 'openflexure-camera', stage: 's', source: 'simulator' },
  ours('api', 'api', { credentials: { token } }),
  ours('control', 'control'),
  ours('get', 'settings'),
  ours('set', 'settings', { action: 'set' }),
  ours('scan', 'scan', { wires: [[], []] }),
  sink('out'),
];

describe.skipIf(!CHROMIUM).each(['phone', 'desktop'] as const)('the page on a %s', (screen) => {
  let red: NodeRedProcess;
  let browser: Browser;
  let link: Awaited<ReturnType<typeof unsteadyLink>>;
  let user: OperatorPage;

  beforeAll(async () => {
    [red, browser] = await Promise.all([startNodeRed(), launchBrowser()]);
    await red.deploy(flowsWith(TOKEN));
    link = await unsteadyLink(red.url);
    user = await openOperatorPage(browser, `${link.url}/microscope/panel`, SCREENS[screen]);
  });
  afterEach(() => expect(user.faults.splice(0)).toEqual([]));
  afterAll(async () => {
    await browser?.close();
    link?.close();
    await red?.stop();
  });

  const run = async (id: string, payload: unknown = {}) => {
    red.send(id, { payload });
    return (await red.next('out')).payload;
  };
  const expectStopInSight = async () => {
    const { height, isClear } = await user.sightOf(user.button('Stop'));
    expect([height >= 44, isClear]).toEqual([true, true]);
  };
  const download = async (name: string) => {
    const [it] = await Promise.all([user.page.waitForEvent('download'), user.press(name)]);
    return { name: it.suggestedFilename(), bytes: readFileSync(await it.path()) };
  };
  const startLongScan = async () => {
    red.send('scan', { payload: { x: { count: 10_000, step: 1 }, repeat: { count: 50 } } });
    await user.page.getByRole('progressbar').waitFor();
    await user.see(/^Scanning/);
  };

  test('shows nothing for a wrong token, and asks only once for the right one', async () => {
    await user.enterToken('wrong µ');
    await user.see('That token is wrong');
    expect(await user.page.locator('body').innerText()).not.toContain('bench');

    await user.enterToken(` ${TOKEN} `);
    await user.see('Ready');
    await user.page.reload();
    await user.page.getByRole('heading', { name: '<b>bench' }).waitFor();
  });

  test('the guide leads through a first set-up, and the limit that it sets holds', async () => {
    await user.press('Set-up guide');
    await user.press('Delta Stage');
    await user.page.getByRole('alertdialog').waitFor();
    await expectStopInSight();
    await user.answer('Cancel');
    await user.press('Next');
    await user.see('You should see a live picture');
    await user.press('Next');
    await user.press('It comes closer');
    await user.press('Next');
    await user.press('500');
    await user.press('z+');
    await soon(() => user.at('z')).toBe(500);
    await user.press('Set the near limit here');
    await user.see('Near limit: 500');
    await user.press('z+');
    await user.see(/outside its limits/);
    await user.press('Next');
    await user.press('Autofocus');
    await user.see(/In focus at z/);
    await user.press('Next');
    await user.press('Map camera');
    await user.press('Finish');
    await user.see('The microscope is set up');

    expect(await run('get')).toMatchObject({
      geometry: 'cartesian',
      zTowardSample: 1,
      limits: { z: [null, 500] },
      cameraMapping: { resolution: [312, 416] },
    });
    expect(await user.button('Do not offer the guide').count()).toBe(0);
  });

  test('the picture stays in view while it jogs', async () => {
    await user.open('Move');
    await user.press('x+');
    await soon(() => user.at('x')).toBe(100);
    await user.button('Autofocus').scrollIntoViewIfNeeded();

    const picture = await user.sightOf(user.page.getByRole('img', { name: 'Live view' }));
    expect([picture.isClear, picture.height > 200]).toEqual([true, true]);
    await expectStopInSight();
  });

  test('a scan is stitched, downloaded and viewed', async () => {
    await user.open('Scan');
    for (const axis of 'xy') await user.page.getByLabel(`Points in ${axis}`).fill('2');
    await user.page.getByLabel('Scan name').fill('slide 3');
    await user.see(/^4 points, about/);
    await user.press('Start scan');
    await user.press('Show it');

    const image = await download('Image');
    const { format, width } = await sharp(image.bytes).metadata();
    expect([image.name.endsWith('.ome.tif'), format, width > 1.5 * 416]).toEqual([
      true,
      'tiff',
      true,
    ]);
    expect(await sharp((await download('JPEG')).bytes).metadata()).toMatchObject({
      format: 'jpeg',
    });
    expect((await download('ZIP')).bytes.toString('latin1')).toContain('points.csv');
    const [report] = await Promise.all([user.page.waitForEvent('popup'), user.press('Report')]);
    await report.getByRole('heading', { name: 'slide 3' }).waitFor();
    await report.close();
    await user.open('Scan');
    await user.see(/^Last scan, .*slide 3: 4 of 4 points/);
  });

  test('a double tap on Start scan starts one scan, and does not cancel it', async () => {
    await user.page.getByLabel('Points in x').fill('9');
    await user.see(/^18 points, about/);
    await user.button('Start scan').click({ trial: true });
    const { x, y, width, height } = (await user.button('Start scan').boundingBox())!;
    const tap = () => user.page.mouse.click(x + width - 20, y + height - 20);
    const asked: string[] = [];
    user.page.on(
      'request',
      (it) => it.url().includes('/requests?') && asked.push(it.postDataJSON().input.command),
    );
    await tap();
    await user.button('Cancel').waitFor();
    await tap();
    await user.press('Stop');
    await user.see('The scan did not finish.');

    expect(asked.filter((it) => it !== 'stop')).toEqual([undefined]);
  });

  test('Stop is in sight during an error, and ends the scan', async () => {
    await startLongScan();
    await user.open('Results');
    const error = {
      code: 'STORAGE',
      message: `StageError: msg.payload ${'is wrong. '.repeat(200)}`,
    };
    await user.page.route(/\/links\//, (it) => it.fulfill({ status: 400, json: error }), {
      times: 1,
    });
    await user.press('ZIP');
    const alert = user.page.getByRole('alert');
    await alert.waitFor();
    expect(await alert.innerText()).not.toMatch(/StageError|msg\.payload/);
    await alert.getByText('Details', { exact: true }).click();

    await expectStopInSight();
    await user.press('Stop');
    await user.see('The scan did not finish.');
    expect(await run('control', 'status')).toMatchObject({ job: null });
  });

  test('Esc stops from a box that is being typed in', async () => {
    await startLongScan();
    await user.open('Places');
    expect(await user.button('Save here').isDisabled()).toBe(true);
    await user.page.getByLabel('Name of this place').press('Escape');

    await user.see('The scan did not finish.');
  });

  test('Stop ends a jog whose arrow is still held', async () => {
    await user.open('Move');
    const from = await user.at('y');
    await user.button('y+').dispatchEvent('pointerdown', { button: 0 });
    await soon(() => user.at('y')).toBeGreaterThan(from);
    const stopped = user.page.waitForResponse((it) => /"stop"/.test(it.request().postData() ?? ''));
    await user.button('Stop').dispatchEvent('click');
    await stopped;
    const { position } = await run('control', 'status');
    for (let frame = 0; frame < 6; frame++) await user.page.waitForResponse(/\/frame/);

    expect(await run('control', 'status')).toMatchObject({ position, job: null });
  });

  test('a yes starts nothing if the stage was taken while the question was open', async () => {
    await user.open('Set-up');
    await user.press('Find range…');
    await startLongScan();
    await user.answer('Measure the range');
    await user.see('Something else has taken the stage');

    expect(await run('control', 'status')).toMatchObject({ queued: 0 });
    await user.press('Stop');
    await user.see('The scan did not finish.');
  });

  test('a question goes when limits change, and Esc on one spares a time-lapse', async () => {
    const question = user.page.getByRole('alertdialog');
    await user.press('Find range…');
    await run('set', { limits: { z: [null, 600] } });
    await question.waitFor({ state: 'detached' });
    red.send('scan', { payload: { repeat: { count: 2, every: 3600 } } });
    await user.see('Between rounds');
    await user.press('Find range…');
    await question.press('Escape');
    await question.waitFor({ state: 'detached' });

    expect(await run('control', 'status')).toMatchObject({ job: { action: 'scan' } });
    await run('control', 'stop');
    await user.see('The scan did not finish.');
  });

  test('with the link cut the controls are off, and nothing is sent later', async () => {
    await user.open('Set-up');
    await user.press('Find range…');
    const { position } = await run('control', 'status');
    link.drop();
    await user.see('No link');
    await user.page.getByRole('alertdialog').waitFor({ state: 'detached' });
    expect(await user.page.locator('.of-body :is(button, input):enabled').count()).toBe(0);
    await user.press('Stop');
    await user.see('Stop got no answer');
    await expectStopInSight();
    link.mend();
    await user.see('Ready');

    expect(await run('control', 'status')).toMatchObject({ position, job: null });
  });

  test('a press on a link that has stalled moves nothing when it arrives', async () => {
    await user.open('Move');
    await user.button('y+').click({ trial: true });
    const { position } = await run('control', 'status');
    link.stall('up');
    await user.press('y+');
    await user.see('No link');
    link.mend();
    await user.see('Ready');
    await user.press('x+');

    await soon(() => user.at('x')).toBe(position.x + 100);
    expect(await user.at('y')).toBe(position.y);
  });

  test('a new token closes the page', async () => {
    await red.deploy(flowsWith('another-token'));

    await user.see('That token is wrong, or has been changed');
    expect(await user.button('Stop').count()).toBe(0);
  });
});

test.skipIf(!CHROMIUM)('every tab fits every screen, with Stop in sight', async () => {
  const flows = [...flowsWith('').slice(0, 2), ours('api', 'api', { open: true, wires: [] })];
  const [red, browser] = await Promise.all([startNodeRed({ flows }), launchBrowser()]);
  const faults: string[] = [];
  try {
    for (const [name, screen] of Object.entries(SCREENS)) {
      const user = await openOperatorPage(browser, `${red.url}/microscope/panel/`, screen);
      for (const tab of ['Move', 'Scan', 'Results', 'Places', 'Set-up']) {
        await user.open(tab);
        const { isClear } = await user.sightOf(user.button('Stop'));
        const cutOff = await user.page
          .locator('button:visible, input:visible')
          .evaluateAll((all) =>
            all.filter(
              (it: any) => it.getBoundingClientRect().right > it.ownerDocument.body.clientWidth,
            ),
          );
        if (!isClear || cutOff.length > 0) faults.push(`${tab} on a ${name}`);
      }
      await user.page.close();
    }
  } finally {
    await Promise.all([browser.close(), red.stop()]);
  }

  expect(faults).toEqual([]);
});
