// SPDX-License-Identifier: Apache-2.0
import { appendFileSync, cpSync, readFileSync, symlinkSync, truncateSync } from 'node:fs';
import { dirname, join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { scaleBar } from '../../src/results/report/scale-bar';
import { viewerCode } from '../../src/results/viewer/bundle';
import { listTiles } from '../../src/results/viewer/tile-list';
import { csvLine } from '../../src/scan/store/points-csv';
import { findProgram } from '../support/available';
import { serve } from '../web/served';
import { addStitched, madeUpScan, plain } from './made-up-scan';

const VIPS = findProgram('vips');
const SMALL = { width: 80, height: 60 };
const RELEASED = '20261225-051131-418-cd1693-tiles';

async function served(shape: Parameters<typeof madeUpScan>[1] = {}) {
  const api = await serve();
  const scan = await madeUpScan(api.microscope, { ...SMALL, ...shape });
  return { api, scan, get: (path: string) => api.get(`scans/${scan.folder.name}/${path}`) };
}

test('lists of tiles join up, also when a resume cuts off a failed point', async () => {
  const { scan } = await served({ columns: 5, sites: ['Größe'] });
  const csv = join(scan.folder.path, 'points.csv');
  const from = async (after: number, max = 2) => {
    const list = await listTiles(scan.folder, { after, max });
    return { ...list, tiles: list.tiles.map(([index]) => index) };
  };
  await scan.take(3);
  const whole = readFileSync(csv).length;
  appendFileSync(csv, `${csvLine({ ...scan.points[3], tile: undefined, error: 'No frame.' })}4,1`);

  const first = await from(0);
  expect(first).toMatchObject({ tiles: [0, 1], points: 2, hasMore: true });
  expect(await from(first.end)).toEqual({ tiles: [2], points: 1, end: whole, hasMore: false });
  truncateSync(csv, whole);
  await scan.take();
  expect(await from(whole)).toMatchObject({ tiles: [3, 4], points: 2, hasMore: false });
});

test('a report from before a resume, or of the released version, is made anew', async () => {
  const { api, scan, get } = await served({ columns: 2, status: 'stopped' });
  await scan.take();
  await scan.saveReport();
  // As a crash leaves it, between a resumed scan's last record and its report.
  await scan.folder.saveRecord({ ...scan.record, status: 'completed' });
  expect((await get('report.html')).text).toContain('>completed<');

  const old = join(dirname(scan.folder.path), RELEASED);
  cpSync(join(__dirname, '../fixtures/format-1/bench/scans', RELEASED), old, { recursive: true });
  const stored = readFileSync(join(old, 'report.html'), 'utf8');
  const report = async () => (await api.get(`scans/${RELEASED}/report.html`)).text;
  expect(await report()).toContain('id="viewer"');
  // With its table edited, only the stored one can be had.
  appendFileSync(join(old, 'points.csv'), 'a note\nand another\n');
  expect(await report()).toBe(stored);
});

test('a report without pictures has no script, and may run none', async () => {
  const { api, get } = await served();
  const { id } = await api.run('scan', { x: [0, 1], measure: 'light' });
  const { text, headers } = await api.get(`scans/${id}/report.html`);
  expect(text + headers['content-security-policy']).not.toMatch(/<script|script-src/);
  expect((await get('report.html')).text).not.toMatch(/<script|script-src/);
});

test("the viewer's code has its licences, and nothing that would end its element", () => {
  expect(viewerCode()).toMatch(/^\/\*!\nopenseadragon\n\nCopyright.*lru-cache\n\nThe ISC/s);
  expect(viewerCode()).not.toMatch(/<\/?script|<!--/i);
});

test.each([
  [0.4, 'µm', 180, 125, '50 µm'],
  [0.4, 'µm', 6000, 5000, '2 mm'],
  [0.1, 'µm', 7, 5, '0.5 µm'],
  [1, 'pixels', 100, 100, '100 pixels'],
] as const)('pixels of %s %s, and room for %s', (length, unit, room, pixels, text) => {
  expect(scaleBar({ length, unit }, room)).toEqual({ pixels: expect.closeTo(pixels), text });
});

test.skipIf(!VIPS)(
  'a square is cut from the right page and level, and from nowhere else',
  async () => {
    const { api, scan, get } = await served();
    const spot = { input: await plain(80, 80, [250, 0, 0]).png().toBuffer(), left: 1100, top: 600 };
    const second = plain(1200, 700, [0, 0, 250]).composite([spot]).removeAlpha();
    const pages = [plain(1200, 700, [0, 0, 0]), second].map((it) => it.png().toBuffer());
    const { file } = await addStitched(scan, { pages: await Promise.all(pages) });
    const square = (given: object) => {
      const query = { file, page: '1', level: '0', column: '0', row: '0', white: '255', ...given };
      return get(`viewer/tile.jpg?${new URLSearchParams(query)}`);
    };
    const look = async (given: object, [x, y]: number[]) => {
      const picture = sharp((await square(given)).bytes).raw();
      const { data, info } = await picture.toBuffer({ resolveWithObject: true });
      return [info.width, info.height, data[3 * (y * info.width + x)] > 200];
    };
    expect(await look({ column: 2, row: 1 }, [110, 120])).toEqual([176, 188, true]);
    expect(await look({ level: 1, column: 1 }, [55, 320])).toEqual([88, 350, true]);
    expect(await look({ level: 1, column: 1, page: 0 }, [55, 320])).toEqual([88, 350, false]);

    cpSync(join(scan.folder.path, 'stitched', file), join(api.dataDir, 'outside.tif'));
    symlinkSync(join(api.dataDir, 'outside.tif'), join(scan.folder.path, 'stitched/link.tif'));
    const names = ['link.tif', `../stitched/${file}`, '0.png', 'none.tif'];
    const wrong = [{ page: 2 }, { level: 9 }, { column: 3 }, ...names.map((file) => ({ file }))];
    for (const given of wrong) expect([given, (await square(given)).status]).toEqual([given, 404]);
    expect((await square({ row: -1 })).json.detail).toMatch(/"row" is .*-1.*whole number/);

    const news = (await get('viewer/news.json?after=0')).json;
    expect(news.stitched.images).toMatchObject([{ file }]);
    expect(
      (await get(`viewer/news.json?after=0&stamp=${news.stamp}`)).json.stitched,
    ).toBeUndefined();
  },
);

test.skipIf(!VIPS)('16 bits are shown from black to the value that is asked for', async () => {
  const { scan, get } = await served();
  const values = new Uint16Array(1200 * 700).fill(1000);
  const raw = { width: 1200, height: 700, channels: 1 } as const;
  const page = await sharp(values, { raw }).toColourspace('grey16').png().toBuffer();
  const { file } = await addStitched(scan, { pages: [page] }, { bitDepth: 16 });

  const { bytes } = await get(
    `viewer/tile.jpg?file=${file}&page=0&level=0&column=0&row=0&white=4000`,
  );
  expect((await sharp(bytes).raw().toBuffer())[0]).toBeCloseTo(64, -0.5);
});
