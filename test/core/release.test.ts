// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { release } from '../../src/core/release';
import { toJpeg } from '../../src/imaging/codec';

test('a buffer is emptied, even if it is named or released twice', () => {
  const bytes = Buffer.alloc(100_000);
  release([bytes, bytes]);
  expect(bytes.length).toBe(0);
  expect(() => release([bytes])).not.toThrow();
});

test('a buffer that shares its memory is left alone', () => {
  const whole = Buffer.alloc(100_000);
  const part = whole.subarray(1);
  release([part]);
  expect([whole.length, part.length]).toEqual([100_000, 99_999]);
});

test("a library's memory is no error", async () => {
  const jpeg = await toJpeg({ width: 8, height: 8, data: new Uint8Array(256) });
  expect(() => release([jpeg])).not.toThrow();
});
