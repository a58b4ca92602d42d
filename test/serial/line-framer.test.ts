// SPDX-License-Identifier: Apache-2.0
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LineFramer, MAX_LINE_LENGTH } from '../../src/serial/line-framer';

test('gives the same lines however the bytes are split, and among NULs', () => {
  const bytes = Buffer.from('\0\x00100 -50 25\r\n\r\n21.5 °C\r\0\nbare\nhalf');
  const cuts = fc.array(fc.nat(bytes.length));
  fc.assert(
    fc.property(cuts, (points) => {
      const framer = new LineFramer();
      const edges = [0, ...points.toSorted((a, b) => a - b)];
      const lines = edges.flatMap((from, i) => framer.push(bytes.subarray(from, edges[i + 1])));
      expect(lines).toEqual(['100 -50 25', '', '21.5 °C', 'bare']);
      expect(framer.isMidLine).toBe(true);
    }),
    { seed: 1 },
  );
});

test('takes a stray byte that begins a character for the start of a line', () => {
  const framer = new LineFramer();
  framer.push(Buffer.of(0xe2));
  expect(framer.isMidLine).toBe(true);
  expect(framer.push(Buffer.from('\n1 2 3\n\0'))).toEqual(['\ufffd', '1 2 3']);
  expect(framer.isMidLine).toBe(false);
});

test('cuts an endless line off, marks it, and carries on', () => {
  const framer = new LineFramer();
  for (let i = 0; i < 200; i++) expect(framer.push(Buffer.alloc(10_000, 'x'))).toEqual([]);
  const lines = framer.push(Buffer.from('end\n1 2 3\r\n'));
  expect(lines).toEqual([`...${'x'.repeat(MAX_LINE_LENGTH - 3)}end`, '1 2 3']);
});
