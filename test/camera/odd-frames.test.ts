// SPDX-License-Identifier: Apache-2.0
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { frameIn } from '../../src/camera/frames';
import { ImageSplitter } from '../../src/camera/image-splitter';
import { withoutOrientation } from '../../src/imaging/orientation';
import { findProgram, findShared } from '../support/available';
import { imageOf, withExif } from '../support/images';

const exiftool = findProgram('exiftool');
const odd = findShared('data/odd');
const entered = (bytes: Buffer) => frameIn(bytes, 'It', '')!.bytes;

describe.skipIf(!exiftool)('an orientation', () => {
  const run = (input: Buffer, ...args: string[]) =>
    execFileSync(exiftool!, ['-n', ...args, '-'], { input });
  const tagsOf = (image: Buffer) =>
    run(image, '-a', '-s3', '-Orientation', '-Make').toString().split('\n').join(' ').trim();

  it.each([
    { format: 'jpeg', order: 'II', tags: '1 1 Acme' },
    { format: 'jpeg', order: 'MM', tags: '1 1 Acme' },
    { format: 'png', order: 'MM', tags: '' },
  ] as const)('is taken from a $format in the order $order', ({ format, order, tags }) => {
    const plain = imageOf(24, format);
    const xmp = format === 'jpeg' ? ['-XMP-tiff:Orientation=8'] : [];
    const args = [`-ExifByteOrder=${order}`, '-EXIF:Orientation=8', '-EXIF:Make=Acme', ...xmp];
    const turned = run(plain, ...args);
    const frame = entered(turned);
    expect(tagsOf(turned)).toMatch(/^8/);
    expect(tagsOf(frame)).toBe(tags);
    expect(frame.subarray(-200)).toEqual(plain.subarray(-200));
  });

  it.skipIf(!odd)('costs a real frame one byte, and leaves its size as stored', () => {
    const turned = readFileSync(join(odd!, 'orientation-6.jpg'));
    const frame = frameIn(turned, 'It', '')!;
    expect(tagsOf(frame.bytes)).toMatch(/^1/);
    expect(frame.bytes.filter((byte, at) => byte !== turned[at])).toHaveLength(1);
    expect(run(turned, '-s3', '-ImageWidth').toString().trim()).toBe(String(frame.width));
  });
});

it('keeps the length of a JPEG whose EXIF is damaged', () => {
  const tiff = Buffer.from('4d4d002a00000008000101120003000000010006000000000000', 'hex');
  const damage = fc.array(fc.tuple(fc.nat(tiff.length - 1), fc.nat(255)), { maxLength: 3 });
  const image = imageOf(8);
  const property = fc.property(damage, fc.nat(tiff.length), (changes, length) => {
    const damaged = Buffer.from(tiff);
    for (const [at, value] of changes) damaged[at] = value;
    const file = withExif(image, damaged.subarray(0, length));
    return withoutOrientation(file, 'jpeg').length === file.length;
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

it.skipIf(!odd)('takes a frame with no Huffman tables, unless it is truncated', () => {
  const bytes = readFileSync(join(odd!, 'no-huffman.jpg'));
  expect(entered(bytes)).toEqual(bytes);
  expect(frameIn(bytes.subarray(0, -500), 'It', '')).toBeUndefined();
});

it('splits odd images that follow one another the same however they arrive', () => {
  const jpeg = withExif(imageOf(24), imageOf(8));
  const stray = Buffer.concat([jpeg.subarray(0, 2), Buffer.of(0, 0xff, 0), jpeg.subarray(2)]);
  const images = [jpeg, jpeg.subarray(0, -30), stray, imageOf(8, 'png'), jpeg];
  const padding = [Buffer.alloc(3000), Buffer.alloc(0), Buffer.of(0xff), Buffer.from('\r\n')];
  const bytes = Buffer.concat(images.flatMap((image, i) => [image, padding[i % 4]!]));
  const sizes = fc.array(fc.integer({ min: 1, max: 900 }), { minLength: 1 });
  const property = fc.property(sizes, (lengths) => {
    const parts: Buffer[] = [];
    const part = (content: Buffer) => parts.push(content);
    const splitter = new ImageSplitter({ begin: () => true, part, overflow() {} });
    for (let at = 0, i = 0; at < bytes.length; i++) {
      splitter.push(bytes.subarray(at, (at += lengths[i % lengths.length]!)));
    }
    return parts.length === images.length && parts.every((it, i) => it.equals(images[i]!));
  });
  fc.assert(property, { seed: 1, numRuns: 60, examples: [[[1]]] });
});
