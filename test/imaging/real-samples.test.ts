// SPDX-License-Identifier: Apache-2.0
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { hasRise } from '../../src/calibration/focus-checks';
import { DEFAULT_GATES as gates, matchProblem } from '../../src/imaging/gates';
import { register } from '../../src/imaging/register';
import { verdictOn } from '../../src/imaging/verdict';
import { findShared } from '../support/available';
import { viewOfFile } from './pictures';

const data = findShared('data');
const SAMPLES = [
  'odd/sparse-cells.jpg',
  'odd/no-huffman.jpg',
  'images/smear/BloodImage_00001.jpg',
  'images/smear/BloodImage_00002.jpg',
];

describe.skipIf(!data).each(SAMPLES)('%s', (name) => {
  const bytes = () => readFileSync(join(data!, name));
  const changed = async (change: (image: ReturnType<typeof sharp>) => ReturnType<typeof sharp>) =>
    viewOfFile(
      await change(sharp(bytes(), { failOn: 'error' }))
        .jpeg()
        .toBuffer(),
    );

  test('is sample, and sharper than when it is blurred', async () => {
    const [view, blurred] = [await viewOfFile(bytes()), await changed((it) => it.blur(8))];
    expect([view, blurred].map((it) => verdictOn(it, 0.01))).toEqual(['sample', 'blurred']);
    expect(hasRise([view, blurred])).toBe(true);
  });

  test('can be tracked', async () => {
    const { width, height } = await sharp(bytes()).metadata();
    const size = { width: width - 90, height: height - 50 };
    const from = await changed((it) => it.extract({ left: 0, top: 50, ...size }));
    const to = await changed((it) => it.extract({ left: 90, top: 0, ...size }));
    const match = register(from, to);
    expect(matchProblem(match, { frames: [from, to], gates })).toBeUndefined();
    expect(Math.hypot(match.dx + 90, match.dy - 50)).toBeLessThan(0.5);
  });
});
