// SPDX-License-Identifier: Apache-2.0
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { range } from '../../src/core/d3';
import { loadSharp } from '../../src/imaging/codec';
import { FIJI_FILE } from '../../src/results/fiji';
import { findProgram } from '../support/available';
import { diskMicroscope } from './microscope';
import { inScratch, stitchHere } from './tiles';

const python = process.env.TIFF_PYTHON;
if (!python) console.warn('Skipped the tests that need tifffile: TIFF_PYTHON is not set.');
const [vipsheader, vips, ffprobe] = ['vipsheader', 'vips', 'ffprobe'].map(findProgram);

const output = (program: string | undefined, ...args: string[]) =>
  execFileSync(program!, args, { encoding: 'utf8' }).trim();
const readBack = (...files: string[]) =>
  JSON.parse(output(python, join(__dirname, 'read-back.py'), ...files));

const NAMES = ['<b>"Bright" & µ\u0001', 'dim'];

async function stitchedTimeLapse() {
  const { scan, set } = await diskMicroscope({ width: 320, height: 240 });
  await set({ fieldWidth: 160, stepSize: 0.05 });
  const channels = [{ name: NAMES[0] }, { name: NAMES[1], set: { illumination: 0.16 } }];
  const stack = { z: { count: 2, step: 40 }, channels, repeat: { count: 2 } };
  return scan({ name: 'a </OME>', x: { count: 2 }, overlap: 0.2, ...stack, stitch: true });
}

test.skipIf(!python || !vips || !ffprobe)('other programs open a stitched time-lapse', async () => {
  const { images, series } = await stitchedTimeLapse();
  const [{ file, allInFocus, width, height }] = images;
  const [image, inFocus, all] = readBack(file, allInFocus, series[0].file);
  const half = [Math.ceil(height / 2), Math.ceil(width / 2), 3];
  expect(image).toMatchObject({
    isBigOmeTiff: true,
    name: 'a </OME>, round-0',
    axes: 'ZCYXS',
    compression: 'JPEG',
    shapes: [
      [2, 2, height, width, 3],
      [2, 2, ...half],
    ],
    microns: [0.5, 0.5, 2],
    unit: 'µm',
    channels: ['<b>"Bright" & µ ', 'dim'],
  });
  const [full, halved] = image.means;
  expect(full.map((mean: number) => Math.round((2 * mean) / full[0]))).toEqual([2, 1, 2, 1]);
  expect(halved).toEqual(full.map((mean: number) => expect.closeTo(mean, 0)));
  expect(inFocus).toMatchObject({ axes: 'CYXS', microns: [0.5, 0.5, null] });
  expect(all).toMatchObject({ axes: 'TZCYXS', seconds: [expect.any(Number), expect.any(Number)] });
  expect(all.means[0].slice(0, 4)).toEqual(full.map((mean: number) => expect.closeTo(mean, 0)));

  const header = (field: string, options = '') =>
    Number(output(vipsheader, '-f', field, file + options));
  expect(['width', 'n-pages', 'n-subifds', 'xres'].map((it) => header(it))).toEqual([
    width,
    4,
    1,
    2000,
  ]);
  expect([header('width', '[subifd=0]'), header('xres', '[subifd=0]')]).toEqual([half[1], 1000]);
  expect(Number(output(vips, 'avg', `${file}[page=3,subifd=0]`))).toBeCloseTo(halved[3], 0);

  const entries = ['-show_entries', 'stream=codec_name,pix_fmt,nb_frames', '-of', 'csv=p=0'];
  const movies = series[0].movies.map((movie: string) =>
    output(ffprobe, '-v', 'error', ...entries, movie),
  );
  expect(movies).toEqual(['h264,yuv420p,2', 'h264,yuv420p,2']);
});

test.skipIf(!python).each([
  { format: 'png', channels: 1, bits: 16 },
  { format: 'tiff', channels: 3, bits: 16 },
  { format: 'png', channels: 3, bits: 8 },
] as const)('$bits-bit $format tiles of $channels colours keep every value', async (kind) => {
  const { format, channels, bits } = kind;
  const [width, height, tileWidth] = [700, 100, 400];
  const Values = bits === 16 ? Uint16Array : Uint8Array;
  // Twelve bits, as most scientific cameras give.
  const noise = (at: number) =>
    Math.floor((Math.abs(Math.sin(at) * 43758.5453) % 1) * (bits === 16 ? 4096 : 256));
  const scene = Values.from(range(width * height * channels), noise);
  const space = { 8: 'srgb', 16: channels === 1 ? 'grey16' : 'rgb16' }[bits];
  await inScratch(async (folder) => {
    for (const left of [0, 300]) {
      const whole = loadSharp()(scene, { raw: { width, height, channels } });
      const tile = whole.extract({ left, top: 0, width: tileWidth, height }).toColourspace(space);
      await tile.toFormat(format, { compression: 'lzw' }).toFile(join(folder, `${left}.${format}`));
    }
    writeFileSync(join(folder, FIJI_FILE), `0.${format}; ; (0, 0)\n300.${format}; ; (306, 2)`);
    const options = { lossless: bits === 8, evenLighting: false };
    const image = await stitchHere(folder, join(folder, 'out'), options);
    const sum = (scene as Uint16Array).reduce((total, value) => total + value, 0);
    expect(readBack(image.file)).toMatchObject([
      { type: `uint${bits}`, compression: 'ADOBE_DEFLATE', sum },
    ]);
    expect(image).toMatchObject({ width, height });
    const preview = await loadSharp()(join(folder, 'out', image.preview)).stats();
    expect(preview.channels[0].mean).toBeCloseTo(128, -1);
  });
});
