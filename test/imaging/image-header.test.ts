// SPDX-License-Identifier: Apache-2.0
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decode } from '../../src/imaging/codec';
import { sniffImage } from '../../src/imaging/image-header';
import { findShared } from '../support/available';
import { imageOf, withExif } from '../support/images';

const jpeg = withExif(imageOf(24), imageOf(8));
const png = imageOf(24, 'png');

it.each([
  ['jpeg', jpeg],
  ['png', png],
])('sizes a whole %s, and finds it broken wherever it is cut', (format, bytes) => {
  const header = { format, width: 24, height: 8, length: bytes.length };
  expect(sniffImage(bytes)).toEqual(header);
  expect(sniffImage(Buffer.concat([bytes, Buffer.alloc(9)]))).toEqual(header);
  const cut = Array.from(bytes, (_, length) => sniffImage(bytes.subarray(0, length)));
  expect(new Set(cut)).toEqual(new Set(['broken']));
});

it('finds a JPEG broken that runs into the next, or has no picture', () => {
  expect(sniffImage(Buffer.concat([jpeg.subarray(0, -20), jpeg]))).toBe('broken');
  expect(sniffImage(Buffer.from([0xff, 0xd8, 0xff, 0xd9]))).toBe('broken');
});

it('passes over restarts and padding', () => {
  const ending = Buffer.from([0xff, 0xd3, 7, 0xff, 0xff, 0xff, 0xd9]);
  expect(sniffImage(Buffer.concat([jpeg.subarray(0, -2), ending]))).toMatchObject({ width: 24 });
});

it.each([2, jpeg.indexOf('ffdb', jpeg.indexOf('ffd9', 'hex'), 'hex'), jpeg.length - 2])(
  'passes over stray bytes at %i, as libjpeg does',
  (at) => {
    const stray = Buffer.from([0, 7, 0xff, 0, 0xff, 1, 9]);
    const bytes = Buffer.concat([jpeg.subarray(0, at), stray, jpeg.subarray(at)]);
    expect(sniffImage(bytes)).toMatchObject({ width: 24, length: bytes.length });
    expect(sniffImage(bytes.subarray(0, -20))).toBe('broken');
  },
);

it('gives up on a flood of padding', () => {
  const flooded = [jpeg.subarray(0, -2), Buffer.alloc(1e6, 0xff), jpeg.subarray(-2)];
  expect(sniffImage(Buffer.concat(flooded))).toBe('broken');
});

it.each(['<html>', 'GIF89a', '{}'])('knows that %s is no image', (text) => {
  expect(sniffImage(Buffer.from(text))).toBe('not-an-image');
});

it('stays within any damaged file', () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 0xc0, 0xd9, 0xff)));
  const property = fc.property(fc.constantFrom(jpeg, png), damage, (original, changes) => {
    const bytes = Buffer.from(original);
    for (const [at, value] of changes) bytes[at % bytes.length] = value;
    const image = sniffImage(bytes);
    return typeof image === 'string' || image.length <= bytes.length;
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

const series = findShared('data/images/focus-series');

it.skipIf(!series)('agrees with the decoder on a real micrograph', async () => {
  const bytes = readFileSync(join(series!, readdirSync(series!)[0]!));
  const { width, height } = await decode({ bytes, format: 'jpeg' });
  expect(sniffImage(bytes)).toEqual({ format: 'jpeg', width, height, length: bytes.length });
});
