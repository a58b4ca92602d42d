// SPDX-License-Identifier: Apache-2.0

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { stepsToPixels } from '../../src/calibration/mapping-matrix';
import { runoutAt } from '../../src/simulator/gears';
import { diskMicroscope, stitchedFiles } from './microscope';
import { cornersIn, drawSlide, inScratch, missesOf } from './tiles';

const GRID = { x: { count: 3 }, y: { count: 2 }, overlap: 0.3 };
const PAIR = { x: { count: 2 }, overlap: 0.3 };

const digestOf = ({ folder, points }: any) =>
  points.map(({ tile }: any) =>
    createHash('sha1')
      .update(readFileSync(join(folder, tile)))
      .digest('hex'),
  );

test('a scan ends with its image, whose tiles lie where the uneven gears truly put them', async () => {
  const { scan, run, set, cameraMapping } = await diskMicroscope({
    rotation: 91.5,
    mirrored: true,
  });
  const result = await scan({ ...GRID, name: 'Slide 3/é', stitch: true });
  expect(result).toMatchObject({ status: 'completed', warnings: [], series: [] });
  const [image] = result.images;
  expect(result.images).toMatchObject([{ tiles: 6, unmatched: 0, micronsPerPixel: null }]);
  expect(stitchedFiles(result)).toEqual(
    ['image.json', 'jpg', 'ome.tif', 'registered.txt'].map((it) => `Slide-3-e.${it}`),
  );
  const truth = (most: number) =>
    result.points.map(({ tile, position }: any) => {
      const off = runoutAt(position, most);
      const steps = { x: position.x + off.x, y: position.y + off.y };
      return { name: basename(tile), corner: stepsToPixels(cameraMapping as never, steps) };
    });
  expect(missesOf(cornersIn(image.positions), truth(60)).worst).toBeLessThan(0.2);
  expect(missesOf(cornersIn(image.positions), truth(0)).worst).toBeGreaterThan(2);

  // A scale that is set later counts, unless the lens has changed; and no tile is ever touched.
  const before = digestOf(result);
  await set({ fieldWidth: 384 });
  expect((await run('stitch', result)).images).toEqual([{ ...image, micronsPerPixel: 2 }]);
  await set({ cameraMapping: { ...cameraMapping, resolution: [288, 384] } });
  expect((await run('stitch', 'last')).images).toEqual([image]);
  expect(digestOf(result)).toEqual(before);
});

test('a time-lapse of stacks gives an image for each site and round, and a series for each site', async () => {
  const { scan } = await diskMicroscope();
  const channels = [{ name: 'a' }, { name: 'a', set: { illumination: 0.1 } }];
  const points = [{ x: 0, y: 0, name: 'well A' }, [9000, 0]];
  const plan = { points, z: [0, 100], channels, repeat: { count: 2 }, stitch: true };
  const { images, series, warnings } = await scan(plan);
  expect(
    images.map(({ file, allInFocus }: any) => [basename(file), existsSync(allInFocus)]),
  ).toEqual(
    ['0-well-A_round-0', '1_round-0', '0-well-A_round-1', '1_round-1'].map((it) => [
      `scan_site-${it}.ome.tif`,
      true,
    ]),
  );
  expect(series).toMatchObject([
    {
      site: 0,
      name: 'well A',
      rounds: [0, 1],
      file: expect.stringMatching(/A_time-lapse.ome.tif$/),
    },
    { site: 1, rounds: [0, 1] },
  ]);
  expect(warnings.filter((it: string) => !it.includes('ffmpeg'))).toEqual([]);
  const description = JSON.parse(
    readFileSync(images[0].file.replace('ome.tif', 'image.json'), 'utf8'),
  );
  expect(description).toMatchObject({ version: 1, channels: ['a', 'a'], missingChannels: [] });
});

test('without ffmpeg there is a series, and a warning says how to get the movie', async () => {
  const { scan } = await diskMicroscope();
  vi.stubEnv('PATH', '');
  const result = await scan({ repeat: { count: 2 }, stitch: true }).finally(vi.unstubAllEnvs);
  expect(result.series).toMatchObject([{ movies: [] }]);
  expect(result.warnings).toEqual([expect.stringMatching(/No movie.*apt install ffmpeg/)]);
});

test('a resumed scan keeps the rounds that were whole, and stitches the others', async () => {
  const { scan, start, run, dataDir } = await diskMicroscope();
  const plan = { ...PAIR, measure: 'camera', repeat: { count: 2, every: 8 }, stitch: true };
  const { job, result } = start('scan', plan);
  const folder = join(dataDir, 'scans', job.id);
  const first = join(folder, 'stitched/scan_round-0.image.json');
  await vi.waitUntil(() => existsSync(first), { timeout: 60_000 });
  await expect(run('stitch', 'last')).rejects.toMatchObject({ code: 'BUSY' });
  await run('control', 'stop');
  await expect(result).rejects.toMatchObject({ code: 'STOPPED' });
  writeFileSync(join(folder, 'stitched/scan_round-0.jpg'), 'kept');
  const { images, missed } = await scan({ resume: job.id });
  expect(images.map(({ round }: any) => round)).toEqual(
    [0, 1].filter((it) => !missed.includes(it)),
  );
  expect(readFileSync(images[0].preview, 'utf8')).toBe('kept');
});

/** Starts to stitch a scan, with something in the place of one file that it will write. */
async function stitchInto(name: string, make: (path: string) => void) {
  const lab = await diskMicroscope();
  const result = await lab.scan(PAIR);
  const folder = join(result.folder, 'stitched');
  const onProgress = ({ summary }: any) => {
    if (summary.progress && mkdirSync(folder, { recursive: true })) make(join(folder, name));
  };
  return {
    ...lab,
    result,
    folder,
    stitching: lab.start('stitch', result.id, { onProgress }).result,
  };
}

// Writing the preview never ends, so the OME-TIFF stays under its temporary name.
async function stuckStitching() {
  const lab = await stitchInto('scan.jpg.tmp', (path) => execFileSync('mkfifo', [path]));
  await vi.waitUntil(() => existsSync(join(lab.folder, 'scan.ome.tif.tmp')), { timeout: 60_000 });
  return lab;
}

test.each(['cancel', 'stop'])(
  '%s leaves no half image, and the stage was free',
  async (command) => {
    const { run, microscope, result, stitching } = await stuckStitching();
    expect(await run('move', { x: 5 })).toMatchObject({ x: 5 });
    expect(microscope.stitching.isAt(result.folder)).toBe(true);
    expect(microscope.status).toMatchObject({
      state: 'idle',
      job: { action: 'stitch', status: 'running' },
    });
    await run('control', command);
    await expect(stitching).rejects.toMatchObject({ code: 'STOPPED' });
    expect(stitchedFiles(result)).toEqual([]);
    expect(microscope.stitching.isAt(result.folder)).toBe(false);
  },
);

test('a stitching process that the system kills leaves no half image', async () => {
  const { result, stitching } = await stuckStitching();
  const children = readFileSync(`/proc/${process.pid}/task/${process.pid}/children`, 'utf8');
  const isStitcher = (pid: string) =>
    readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('stitch/process');
  process.kill(Number(children.trim().split(' ').find(isStitcher)), 'SIGKILL');
  await expect(stitching).rejects.toThrow(/ended \(SIGKILL\), perhaps for lack of memory/);
  expect(stitchedFiles(result)).toEqual([]);
});

test('a full disk leaves no half image, and it can be tried again', async () => {
  const full = await stitchInto('scan.ome.tif.tmp', (path) => symlinkSync('/dev/full', path));
  const message = expect.stringMatching(/scan.ome.tif .*The disk is full/);
  await expect(full.stitching).rejects.toMatchObject({ code: 'STORAGE', message });
  expect(stitchedFiles(full.result)).toEqual([]);
  expect((await full.run('stitch', 'last')).images).toHaveLength(1);
});

test('damaged and missing tiles are left out with a warning, as are files from a crash', async () => {
  const { scan, run } = await diskMicroscope();
  const result = await scan(GRID);
  await run('stitch', {});
  writeFileSync(join(result.folder, 'stitched/old.ome.tif.tmp'), 'half');
  const [first, second] = result.points.map(({ tile }: any) => join(result.folder, tile));
  truncateSync(first, 3000);
  rmSync(second);
  const { images, warnings } = await run('stitch', { id: result.id });
  expect(images).toMatchObject([{ tiles: 4, unmatched: 0 }]);
  expect(warnings).toEqual([expect.stringMatching(/^2 picture.* left out.*000000-at_0_0.jpg/)]);
  expect(stitchedFiles(result)).toHaveLength(4);
});

test('a grid needs a mapping, which may come after the scan', async () => {
  const { scan, run, set, cameraMapping, sample } = await diskMicroscope({}, { isMapped: false });
  const plan = { x: { count: 2, step: 2200 }, returnToStart: false };
  await expect(scan({ ...plan, stitch: true })).rejects.toMatchObject({ code: 'NOT_CALIBRATED' });
  expect(sample().x).toBe(0);
  const result = await scan(plan);
  await expect(run('stitch', result)).rejects.toMatchObject({ code: 'NOT_CALIBRATED' });
  await set({ cameraMapping, stepSize: 0.1 });
  const { images } = await run('stitch', result);
  expect(images).toMatchObject([{ unmatched: 0, micronsPerPixel: expect.closeTo(330 / 192) }]);
});

test("another program's folder is only read, and only from a flow", async () => {
  const { run, scan, dataDir } = await diskMicroscope();
  await inScratch(async (folder) => {
    await drawSlide(folder, { columns: 2, rows: 1, optics: { width: 192, height: 144 } });
    const refused = run('stitch', { folder }, { remote: true });
    await expect(refused).rejects.toThrow(/over the network only this stage's scans/);
    const { images } = await run('stitch', { folder, micronsPerPixel: 0.5 });
    expect(images).toMatchObject([{ tiles: 2, unmatched: 0, micronsPerPixel: 0.5 }]);
    expect(images[0].file.startsWith(join(dataDir, 'stitched/'))).toBe(true);
    expect(existsSync(join(folder, 'stitched'))).toBe(false);
  });
  const own = await scan(PAIR);
  const { images } = await run('stitch', { folder: own.folder }, { remote: true });
  expect(images[0].file).toBe(join(own.folder, 'stitched/scan.ome.tif'));
});

test('what cannot be stitched is refused with its cure', async () => {
  const { run, scan, set } = await diskMicroscope();
  const light = await run('scan', { x: [0, 1], measure: 'light' });
  const refusals: [unknown, RegExp][] = [
    ['last', /no saved scan with pictures/],
    ['nothing', /msg.payload is "nothing", but this stage has no such/],
    [light, /took no pictures/],
    [{ folder: 'tiles' }, /no full path/],
    [{ folder: '/no/such/tiles' }, /cannot be read/],
    [{ scan: 'last', folder: '/tiles' }, /clashes/],
    [[1, 2], /Send a scan's result/],
  ];
  for (const [input, message] of refusals) {
    await expect(run('stitch', input)).rejects.toMatchObject({
      code: 'INVALID_INPUT',
      message: expect.stringMatching(message),
    });
  }
  expect(await run('stitch', await scan({ resume: 'last' }))).toMatchObject({ images: [] });
  await expect(run('scan', { x: [0], stitch: true })).rejects.toThrow(
    /needs measure to be "camera"/,
  );
  await expect(scan({ x: [0], stitch: true, save: false })).rejects.toThrow(/needs save/);
  await set({ maxReach: { x: 1e6, y: 1e6 } });
  const huge = { x: { count: 101, step: 1 }, y: { count: 100, step: 1 }, stitch: true };
  await expect(scan(huge)).rejects.toThrow(/10100 tiles, but a stitched image may have 10000/);
  const [plain, stitched] = [
    await scan({ ...GRID, dryRun: true }),
    await scan({ ...GRID, stitch: true, dryRun: true }),
  ];
  expect(stitched.bytes).toBeGreaterThan(plain.bytes + 6 * 5000);
});
