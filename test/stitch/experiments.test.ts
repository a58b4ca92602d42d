// SPDX-License-Identifier: Apache-2.0
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { deferred } from '../../src/core/waiting';
import { diskMicroscope } from './microscope';

const PAIR = { x: { count: 2 }, overlap: 0.3, measure: 'camera', stitch: true };

const described = ({ file }: any) =>
  JSON.parse(readFileSync(file.replace('ome.tif', 'image.json'), 'utf8'));

const meanOf = async (file: string, page: number) =>
  (await sharp(file, { page }).greyscale().stats()).channels[0].mean;

test('a channel that is taken now and then keeps its own page in each round', async () => {
  const { scan } = await diskMicroscope();
  const channels = [
    { name: 'rare', every: 2, zOffset: 20, set: { illumination: 0.08 } },
    { name: 'bright', set: { illumination: 0.32 } },
  ];
  const { images, series, count } = await scan({ ...PAIR, channels, repeat: { count: 3 } });

  expect(count).toBe(10);
  expect(images).toMatchObject([0, 1, 2].map((round) => ({ round, tiles: 2, unmatched: 0 })));
  expect(images.map((it: any) => described(it).missingChannels)).toEqual([[], [0], []]);
  const pages = await Promise.all([0, 1, 3, 4, 5].map((page) => meanOf(series[0].file, page)));
  const [rare, bright, brightAlone, rareAgain] = pages;
  expect(rare).toBeLessThan(0.7 * bright);
  expect([brightAlone / bright, rareAgain / rare]).toEqual([
    expect.closeTo(1, 1),
    expect.closeTo(1, 1),
  ]);
  // A round without the first channel still shows something.
  expect((await sharp(images[1].preview).stats()).channels[0].stdev).toBeGreaterThan(5);
});

test('sites that are added, moved and dropped under drift correction have their series', async () => {
  const { start, run, dataDir } = await diskMicroscope();
  const points = [
    { name: 'A', x: 0, y: 0 },
    { name: 'B', x: 0, y: 4000 },
  ];
  const begun = deferred();
  const { job, result } = start(
    'scan',
    { ...PAIR, points, drift: true, repeat: { count: 3 } },
    { onProgress: ({ summary }: any) => summary.progress?.done > 0 && begun.resolve() },
  );
  await begun.promise;
  await run('control', 'pause');
  const set = { A: [-6000, 0, 0], C: [0, -4000, 0] };
  await run('control', { command: 'edit-scan', set, remove: ['B'] });
  await run('control', 'resume');
  const { images, series }: any = await result;

  expect(images.map(({ name, round }: any) => `${name}${round}`).join()).toBe('A0,B0,A1,C1,A2,C2');
  expect(series.map(({ file, rounds }: any) => [basename(file), rounds])).toEqual([
    ['scan_site-0-A_time-lapse.ome.tif', [0, 1, 2]],
    ['scan_site-2-C_time-lapse.ome.tif', [1, 2]],
  ]);
  // A moved site's rounds lie on one another, and not side by side.
  expect((await sharp(series[0].file).metadata()).width).toBeLessThan(images[0].width + 10);
  const report = readFileSync(join(dataDir, 'scans', job.id, 'report.html'), 'utf8');
  expect(report.match(/<figure data-site="\d"/g)).toHaveLength(3);
  expect((await run('stitch', 'last')).images).toEqual(images);
});
