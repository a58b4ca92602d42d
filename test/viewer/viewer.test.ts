// SPDX-License-Identifier: Apache-2.0
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import express from 'express';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { DEFAULT_OPTICS } from '../../src/simulator/optics/options';
import { trueMatrix } from '../../src/simulator/optics/truth';
import { findProgram } from '../support/available';
import { CHROMIUM, launchBrowser } from '../support/browser';
import { serveOnLoopback } from '../support/loopback';
import { sink, startNodeRed } from '../support/node-red-process';
import { BEARER, serve } from '../web/served';
import { addStitched, colourOf, type MadeUpScan, madeUpScan, plain } from './made-up-scan';
import { openReport } from './report-page';

const VIPS = findProgram('vips');
const PATIENT = { timeout: 60_000 };
const EMPTY = [0x17, 0x1c, 0x22];
const near = (colour: number[]) => colour.map((value) => expect.closeTo(value, -1));

describe.skipIf(!CHROMIUM)('in a browser', () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser.close());

  async function open(url: string, options = {}) {
    const report = await openReport(browser, url, { extraHTTPHeaders: BEARER, ...options });
    onTestFinished(async () => {
      await report.page.close();
      expect(report.faults).toEqual([]);
    });
    return report;
  }
  const fromDisk = ({ folder }: MadeUpScan, options = {}) =>
    open(`file://${folder.path}/report.html`, options);
  const fromApi = (url: string, { folder }: MadeUpScan) =>
    open(`${url}/scans/${folder.name}/report.html`);

  async function savedScan(shape: Parameters<typeof madeUpScan>[1]) {
    const { microscope, url, dataDir } = await serve();
    const scan = await madeUpScan(microscope, shape);
    await scan.take();
    await scan.saveReport();
    return { scan, url, dataDir };
  }

  test('from disk, tiles lie in place, load only when near, and are to scale', async () => {
    const { scan } = await savedScan({ columns: 4, rows: 4 });
    const report = await fromDisk(scan);
    const micronsAcross = async () => {
      const [bar, frame] = ['#scale-bar', '.frame'].map((it) => report.page.locator(it));
      const share = (await bar.boundingBox())!.width / (await frame.boundingBox())!.width;
      expect(await report.text('scale-text')).toMatch(/^\d+ µm$/);
      return Number.parseInt(await report.text('scale-text'), 10) / share;
    };
    const { at, width, height } = await report.look();
    expect([at(0.25, 0.9), at(0.55, 0.1), at(0.02, 0.5)]).toEqual(
      [colourOf({ row: 3 }), colourOf({ column: 2 }), EMPTY].map(near),
    );
    // 1950 pixels of 0.4 µm fill the height.
    expect(await micronsAcross()).toBeCloseTo((780 * width) / height, -1);
    expect(report.requests).toEqual(['report.html']);

    await report.zoomIn(8, [0.55, 0.62]);
    expect(await micronsAcross()).toBeCloseTo((780 * width) / height / 1.4 ** 8, 0);
    expect((await report.look()).at(0.55, 0.62)).toEqual(near(colourOf({ column: 2, row: 2 })));
    expect(report.requests).toContain(scan.points[10].tile);
    expect(report.requests).not.toContain(scan.points[0].tile);
    expect(await report.page.locator('#point').getAttribute('href')).toContain(
      scan.points[10].tile,
    );
  });

  test('each site, channel, round and slice can be chosen, and names stay text', async () => {
    const name = '</script><b>&';
    const shape = { sites: ['A1', name], channels: [name, 'blue', name], rounds: 3, slices: 3 };
    const { scan, url } = await savedScan({ ...shape, width: 80, height: 60, settings: {} });
    const report = await fromApi(url, scan);
    const { page } = report;
    const middle = async () => (await report.look()).at(0.5, 0.5);
    expect(await middle()).toEqual(near(colourOf({ slice: 1 })));

    await page.getByLabel('Site').selectOption({ label: name });
    await page.getByLabel('Channel').selectOption('blue');
    await page.getByLabel('Round').fill('2');
    await page.getByLabel('Slice').fill('0');
    expect(await middle()).toEqual(near(colourOf({ site: 1, channel: 'blue', round: 2 })));
    const texts = await Promise.all(['round-text', 'slice-text', 'scale-text'].map(report.text));
    expect(texts).toEqual(['30 min', 'z −50', '50 steps']);
    expect(await page.locator('b').count()).toBe(0);
    const names = await page.locator('#channel option').allTextContents();
    expect(names).toEqual([name, 'blue', `${name} (2)`]);

    await page.getByLabel('Play').click();
    await page.getByText('Round 1', { exact: true }).waitFor();
  });

  test('a report shows a picture in print, without script, and without its folder', async () => {
    const { scan, dataDir } = await savedScan({ columns: 2 });
    const silent = await fromDisk(scan, { javaScriptEnabled: false });
    expect(await silent.page.locator('.gallery image').isVisible()).toBe(true);

    // As any other web server would send it.
    cpSync(join(scan.folder.path, 'report.html'), join(dataDir, 'sent/report.html'));
    const server = await serveOnLoopback(express().use(express.static(join(dataDir, 'sent'))));
    onTestFinished(server.close);
    const alone = await open(`${server.url}/report.html`);
    expect((await alone.look()).at(0.8, 0.5)).toEqual(near(colourOf({ column: 1 })));
    expect(await alone.text('notice')).toMatch(/did not load/);
    expect(await alone.page.locator('.gallery image').isVisible()).toBe(false);
    await alone.page.emulateMedia({ media: 'print' });
    expect(await alone.page.locator('.gallery image').isVisible()).toBe(true);
  });

  test('a tile is not turned by its EXIF', async () => {
    const spot = { input: await plain(400, 300, [250, 0, 0]).png().toBuffer(), left: 0, top: 0 };
    const pictureOf = () =>
      plain(800, 600, [0, 0, 250]).composite([spot]).withMetadata({ orientation: 6 });
    const { scan } = await savedScan({ pictureOf });
    const report = await fromDisk(scan);
    expect((await report.look()).at(0.3, 0.3)).toEqual(near([250, 0, 0]));
    expect(report.requests).toContain(scan.points[0].tile);
  });

  test('no script but the viewer runs from a folder', async () => {
    const { scan, url } = await savedScan({ width: 80, height: 60 });
    const script = '<script>document.title = "ran"</script>';
    const html = String(await scan.folder.read('report.html'));
    const unguarded = html.replace(/<meta http-equiv[^>]*>/, '') + script;
    const titleOf = async (address: string) => {
      const { page, faults } = await openReport(browser, address, { extraHTTPHeaders: BEARER });
      const seen = [await page.title(), await page.locator('#viewer').isVisible(), faults.length];
      await page.close();
      return seen;
    };
    const title = 'Scan report – scan report';
    scan.write('report.html', html + script);
    expect(await titleOf(`file://${scan.folder.path}/report.html`)).toEqual([title, true, 1]);
    for (const file of ['report.html', 'other.html']) scan.write(file, unguarded);
    const base = `${url}/scans/${scan.folder.name}`;
    expect(await titleOf(`${base}/report.html`)).toEqual([title, true, 1]);
    expect(await titleOf(`${base}/other.html`)).toEqual([title, false, 2]);
  });

  test.skipIf(!VIPS)(
    'a stitched stack takes the place of its tiles, at the same zoom',
    async () => {
      const channels = ['bright', 'blue'];
      const { scan, url } = await savedScan({ columns: 2, slices: 2, channels });
      const report = await fromApi(url, scan);
      const { page } = report;
      const colourAt = async (across = 0.5) => (await report.look()).at(across, 0.5);
      await report.zoomIn(3, [0.8, 0.5]);
      const zoomed = await page.locator('#scale').innerHTML();
      const colours = [0, 1, 2, 3, 4, 5].map((page) => [240 - 40 * page, 20, 40 * page]);
      const pages = await Promise.all(colours.map((it) => plain(1400, 600, it).png().toBuffer()));
      // The second tile truly lies 300 pixels further left than the stage had it.
      const cornerOf = ({ column }: { column: number }) => [column * 300, 0];
      const parts = { pages: pages.slice(0, 4), allInFocus: pages.slice(4), cornerOf };
      await addStitched(scan, parts, { channels, slices: 2 });

      await page.getByRole('link', { name: 'All in focus (OME-TIFF)' }).waitFor();
      expect(await colourAt()).toEqual(near(colours[4]));
      expect(await page.locator('#scale').innerHTML()).toBe(zoomed);
      await page.getByLabel('Channel').selectOption('blue');
      expect(await colourAt()).toEqual(near(colours[5]));
      await page.locator('#slice').fill('0');
      expect(await colourAt()).toEqual(near(colours[1]));
      await page.getByLabel('Stitched').uncheck();
      expect(await colourAt()).toEqual(near(colourOf({ column: 1, channel: 'blue' })));

      await scan.saveReport();
      rmSync(join(scan.folder.path, 'thumbnails'), { recursive: true });
      const disk = await fromDisk(scan);
      expect((await disk.look()).at(0.9, 0.5)).toEqual(near(colours[4]));
      await disk.page.getByLabel('Channel').selectOption('blue');
      const { at } = await disk.look();
      const second = colourOf({ column: 1, channel: 'blue', slice: 1 });
      expect([at(0.7, 0.5), at(0.9, 0.5)]).toEqual([second, EMPTY].map(near));
      expect(await disk.text('notice')).toBe('');
    },
  );

  test("the editor's link fills in while the scan runs, and says when Node-RED is gone", async () => {
    const red = await startNodeRed({
      flows: [
        { id: 's', type: 'openflexure-stage', port: 'simulator?speed=200' },
        { id: 'camera', type: 'openflexure-camera', stage: 's', source: 'simulator' },
        { id: 'set', type: 'openflexure-settings', stage: 's', action: 'set', wires: [['out']] },
        { id: 'scan', type: 'openflexure-scan', stage: 's', wait: true, wires: [['at'], ['out']] },
        { id: 'next', type: 'openflexure-continue' },
        ...['at', 'out'].map(sink),
      ],
    });
    onTestFinished(() => red.stop());
    const cameraMapping = { matrix: trueMatrix(DEFAULT_OPTICS), resolution: [312, 416] };
    red.send('set', { payload: { cameraMapping } });
    await red.next('out');
    red.send('scan', { payload: { measure: 'camera', x: { count: 2 }, overlap: 0.2 } });
    const first = await red.next('at');
    const json = async (path: string): Promise<any> =>
      (await fetch(`${red.url}/openflexure/stages/s/${path}`)).json();
    const [{ folder }] = await json('scans');
    const report = await open(`${red.url}/${(await json(`scans/${folder}`)).base}report.html`);
    const points = () => report.page.locator('.facts dd').first().innerText();
    const isFilled = async (across: number) => (await report.look()).at(across, 0.5)[0] > 50;
    await report.page.getByText('No picture is saved here yet.').waitFor();

    red.send('next', { ...first, payload: 1 });
    await expect.poll(points, PATIENT).toBe('1 of 2');
    expect([await isFilled(0.25), await isFilled(0.75)]).toEqual([true, false]);
    expect(await report.text('kind')).toMatch(/^Live/);
    await report.zoomIn(1);
    const zoomed = await report.page.locator('#scale').innerHTML();
    red.send('next', { ...(await red.next('at')), payload: 2 });
    await expect.poll(() => report.page.locator('.status').innerText(), PATIENT).toBe('completed');
    expect([await points(), await isFilled(0.75)]).toEqual(['2', true]);
    expect(await report.page.locator('#scale').innerHTML()).toBe(zoomed);

    await red.kill();
    await report.page.getByText('Node-RED does not answer.').waitFor();
  });
});
