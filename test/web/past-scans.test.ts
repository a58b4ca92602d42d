// SPDX-License-Identifier: Apache-2.0
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { get, type IncomingMessage } from 'node:http';
import { basename, dirname, join } from 'node:path';
import sharp from 'sharp';
import { describe, expect, onTestFinished, test } from 'vitest';
import { badgesOf, bytesInWords, pointsInWords } from '../../src/panel/results/words';
import { ScanSummaries } from '../../src/web/scans/summary';
import { findProgram } from '../support/available';
import { ask, BEARER, ENDLESS, serve } from './served';

const PYTHON = findProgram('python3');
const READ_ZIP = `import json, sys, zipfile
z = zipfile.ZipFile(sys.argv[1])
print(json.dumps({name: z.read(name).decode("latin1") for name in z.namelist()}))`;
const soon = <T>(look: () => T | Promise<T>) => expect.poll(look, { timeout: 60_000 });

function put(path: string, content: string | Buffer) {
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.writeFileSync(path, content);
}

async function withScan(plan: object = { name: 'slide', x: [0, 10, 20] }) {
  const api = await serve();
  const { scan: href, output } = await api.run('scan', plan);
  const path: string = output.folder;
  const summaries = new ScanSummaries(api.microscope);
  return {
    api,
    href,
    path,
    name: basename(path),
    remove: (url = href) => ask(url, { method: 'DELETE' }),
    summary: async () => (await summaries.of(basename(path), new AbortController().signal))!,
    changeRecord: (changes: object) => {
      const record = JSON.parse(fs.readFileSync(join(path, 'scan.json'), 'utf8'));
      put(join(path, 'scan.json'), JSON.stringify({ ...record, ...changes }));
    },
  };
}

/** Begins a download that is far larger than any buffer, and reads none of it. */
async function stalledZip(href: string, path: string) {
  put(join(path, 'a.tif'), '');
  fs.truncateSync(join(path, 'a.tif'), 64e6);
  const request = get(`${href}.zip`, { headers: BEARER });
  onTestFinished(() => void request.destroy());
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  await once(response, 'readable');
  return response;
}

function unzip(bytes: Buffer, folder: string): Record<string, string> {
  put(join(folder, 'got.zip'), bytes);
  const args = ['-c', READ_ZIP, join(folder, 'got.zip')];
  return JSON.parse(execFileSync(PYTHON!, args, { encoding: 'utf8', maxBuffer: 1e9 }));
}

describe('a ZIP', () => {
  test.skipIf(!PYTHON)('has each file under its own name, and nothing from outside', async () => {
    const { api, href, path, name } = await withScan();
    const own = { 'tiles/a/µ #1.jpg': '\xff\xd8', 'empty.txt': '' };
    for (const [file, text] of Object.entries(own)) {
      put(join(path, file), Buffer.from(text, 'latin1'));
    }
    for (const file of ['tiles/b.jpg.tmp', 'work.tmp/c.jpg']) put(join(path, file), 'half');
    symlinkIn(path, { 'link.json': join(api.dataDir, 'stage.json'), up: api.dataDir });
    execFileSync('mkfifo', [join(path, 'pipe')]);
    const saved = ['layout.json', 'points.csv', 'report.html', 'scan.json', ...Object.keys(own)];
    const read = (file: string) => [`${name}/${file}`, fs.readFileSync(join(path, file), 'latin1')];
    const { bytes, headers } = await ask(`${href}.zip`);

    expect(unzip(bytes, api.dataDir)).toEqual(Object.fromEntries(saved.map(read)));
    expect(headers['content-type']).toBe('application/zip');
    expect(headers['content-disposition']).toBe(`attachment; filename="${name}.zip"`);
  });

  test.skipIf(!PYTHON)('of a folder that changes has every tile that its rows name', async () => {
    const { api, href, path, name } = await withScan();
    const rows = fs.readFileSync(join(path, 'points.csv'), 'latin1');
    put(join(path, 'b.txt'), 'goes');
    const response = await stalledZip(href, path);
    put(join(path, 'point-000003.jpg'), 'late');
    fs.appendFileSync(join(path, 'points.csv'), '3,point-000003.jpg\n');
    fs.rmSync(join(path, 'b.txt'));
    fs.truncateSync(join(path, 'a.tif'), 0);
    const files = unzip(Buffer.concat(await response.toArray()), api.dataDir);

    expect(files[`${name}/points.csv`]).toBe(rows);
    expect(Object.keys(files)).not.toContain(`${name}/b.txt`);
  });

  test('breaks off if its folder goes away, so that it never passes for whole', async () => {
    const { href, path } = await withScan();
    const response = await stalledZip(href, path);
    fs.renameSync(path, `${path}-moved`);

    await expect(response.toArray()).rejects.toThrow('aborted');
  });

  test('keeps its scan from being deleted until the client goes; a fourth is BUSY', async () => {
    const { href, path, remove } = await withScan();
    const responses = await Promise.all([1, 2, 3].map(() => stalledZip(href, path)));

    expect((await ask(`${href}.zip`)).json).toMatchObject({ status: 409, code: 'BUSY' });
    expect((await remove()).json.detail).toMatch(/"slide" is being downloaded/);
    for (const response of responses) response.destroy();
    await soon(async () => (await remove()).status).toBe(204);
  });
});

function symlinkIn(folder: string, links: Record<string, string>) {
  for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, join(folder, name));
}

describe('a delete', () => {
  test('removes one scan, and neither it nor a ZIP reaches anything else', async () => {
    const { api, path, name, remove } = await withScan();
    const [scans, outside] = [dirname(path), join(api.dataDir, 'outside')];
    fs.cpSync(path, outside, { recursive: true });
    fs.copyFileSync(join(path, 'scan.json'), join(api.dataDir, 'scan.json'));
    put(join(scans, 'thesis/text.txt'), 'mine');
    put(join(scans, 'other/scan.json'), '{"of": "another program"}');
    symlinkIn(path, { out: outside });
    symlinkIn(scans, { linked: outside });

    for (const wrong of ['..', '.', '%2E%2E', '..%2Foutside', 'linked', 'thesis', '%00']) {
      const url = `${api.url}/scans/${wrong}`;
      const statuses = [(await remove(url)).status, (await ask(`${url}.zip`)).status];
      expect([wrong, statuses]).toEqual([wrong, [404, 404]]);
    }
    expect((await remove(`${api.url}/scans/other`)).status).toBe(404);
    expect((await remove(`${api.url}/scans/${name}/points.csv`)).status).toBe(405);
    expect([(await remove()).status, (await remove()).status]).toEqual([204, 404]);
    expect(fs.readdirSync(scans)).toEqual(['linked', 'other', 'thesis']);
    expect(fs.readdirSync(outside)).toContain('points.csv');
  });

  test('is BUSY for a scan that is being stitched', async () => {
    const { api, path, remove } = await withScan();
    const setup = { signal: new AbortController().signal, warn: () => {} };
    const { json } = await api.microscope.stitching.into(join(path, 'stitched'), setup, () =>
      remove(),
    );

    expect(json).toMatchObject({ code: 'BUSY', detail: expect.stringMatching(/being stitched/) });
    expect((await remove()).status).toBe(204);
  });

  test('is BUSY for a scan that runs, or that waits to be resumed', async () => {
    const { api, remove } = await withScan();
    const begin = async (plan: object) => {
      const { id } = (await api.post('scan', plan)).json;
      await soon(async () => (await api.get(`jobs/${id}`)).json.progress).toBeTruthy();
      return `${api.url}/scans/${id}`;
    };
    const first = await begin(ENDLESS);
    expect((await remove(first)).json).toMatchObject({ status: 409, code: 'BUSY' });
    await api.run('stop');
    await soon(() => api.microscope.scheduler.jobs).toEqual([]);

    await api.put('properties/stepTime', 1_000_000);
    await api.post('move', { x: 20_000 });
    await api.post('scan', { resume: basename(first) });
    expect((await remove(first)).json).toMatchObject({ status: 409, code: 'BUSY' });
    expect((await remove()).status).toBe(204);
    await api.run('stop');
    await soon(() => api.microscope.scheduler.jobs).toEqual([]);

    // A new scan that waits its turn resumes nothing.
    await api.post('move', { x: 20_000 });
    await api.post('scan', { x: [0, 1] });
    expect((await remove(first)).status).toBe(204);
    await api.run('stop');
  });
});

describe('the list', () => {
  test('has every scan and every file, also in parts', async () => {
    const { api, href, path } = await withScan();
    const record = fs.readFileSync(join(path, 'scan.json'));
    for (let n = 1000; n < 2050; n++) put(join(dirname(path), `0${n}`, 'scan.json'), record);
    for (let n = 0; n < 450; n++) put(join(path, `tiles/${n}.jpg`), '');
    const folders = async (query: string) =>
      (await api.get(`scans${query}`)).json.map(({ folder }: any) => folder);

    expect(await folders('')).toHaveLength(1051);
    expect(await folders('?limit=2&after=01500')).toEqual(['01499', '01498']);
    expect(await folders('?after=01000')).toEqual([]);
    expect((await api.get('scans?limit=all')).json.detail).toMatch(/^limit is "all"/);
    expect((await ask(href)).json).toHaveLength(454);
  });

  test('counts the points and missed rounds that a crash left', async () => {
    const { api, path, summary, changeRecord } = await withScan();
    changeRecord({ status: 'running', count: 0, total: 9 });
    const late = '9,0,0,0,2030-01-01T00:00:00Z,,5,3,0,,0,0,0,,,,no light,none,\n';
    fs.appendFileSync(join(path, 'points.csv'), `${late}10,0,\0\0\n\n`);
    const [scan] = (await api.get('scans')).json;
    const badges = badgesOf({ ...scan, status: 'interrupted' }, await summary());

    expect(pointsInWords(scan)).toBe('4 of 9 points');
    expect(badges.map(({ text }) => text)).toEqual([
      'cut short',
      '2 rounds missed',
      '1 point failed',
    ]);
  });

  test('tells when focusing was asked for and no tile was focused', async () => {
    const { path, summary, changeRecord } = await withScan();
    const add = (flag: string) => {
      const row = `3,0,0,0,2030-01-01T00:00:00Z,,5,0,0,,0,0,0,,,${flag},,none,tiles/a.jpg\n`;
      fs.appendFileSync(join(path, 'points.csv'), row);
    };
    add('unfocused');
    changeRecord({ plan: { measure: 'camera' } });
    expect(await summary()).toMatchObject({ hasTiles: true, wasNeverFocused: false });
    changeRecord({ plan: { measure: 'camera', focus: 'tile' } });
    expect((await summary()).wasNeverFocused).toBe(true);
    add('focused');
    expect((await summary()).wasNeverFocused).toBe(false);
  });

  test('offers what was stitched, with a small thumbnail and the new size', async () => {
    const { path, summary } = await withScan();
    const before = await summary();
    const size = { width: 4000, height: 1000 };
    const create = { ...size, channels: 3, background: 'pink' } as const;
    const files: Record<string, object> = {
      'a0.image.json': { site: 0, name: 'A1', round: 0, file: 'a0.ome.tif' },
      'a1.image.json': { site: 0, name: 'A1', round: 1, file: 'a1.ome.tif' },
      'a.series.json': { site: 0, name: 'A1', file: 'a.ome.tif', movies: ['a.mp4', 'b.mp4'] },
      'b.image.json': { site: 1, round: 0, file: 'b.ome.tif', allInFocus: 'sharp.ome.tif' },
    };
    for (const [file, content] of Object.entries(files)) {
      const common = { version: 1, preview: 'a.jpg', channels: ['bright', 'GFP'], ...size };
      put(join(path, 'stitched', file), JSON.stringify({ ...common, ...content }));
    }
    put(join(path, 'stitched/a.jpg'), await sharp({ create }).jpeg().toBuffer());
    const { stitched, thumbnail = '', bytes } = await summary();
    const sizes = fs
      .readdirSync(join(path, 'stitched'))
      .map((file) => fs.statSync(join(path, 'stitched', file)).size);

    expect(before).toMatchObject({ stitched: [], thumbnail: undefined, hasTiles: false });
    expect(stitched.map(({ label, file }) => `${label} = ${file}`)).toEqual([
      'A1: All rounds = stitched/a.ome.tif',
      'A1: Movie, bright = stitched/a.mp4',
      'A1: Movie, GFP = stitched/b.mp4',
      'Site 1: All slices = stitched/b.ome.tif',
      'Site 1: All in focus = stitched/sharp.ome.tif',
    ]);
    const small = await sharp(Buffer.from(thumbnail.split(',')[1], 'base64')).metadata();
    expect(small).toMatchObject({ width: 128, height: 32 });
    expect(bytes - before.bytes).toBe(sizes.reduce((sum, it) => sum + it));
  });

  test('writes sizes as people say them', () => {
    const sizes = [0, 1499, 12_345, 999_600, 1_440_000_000, 2e15].map(bytesInWords);

    expect(sizes.join().replaceAll('\u00a0', ' ')).toBe('1 kB,1 kB,12 kB,1 MB,1.4 GB,2000 TB');
  });
});
