// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { makeLab } from '../support/lab';

async function scanReturning(values: unknown[]) {
  const lab = await makeLab();
  const plan = { x: values.map(() => 0), wait: true };
  const { result } = lab.scan(plan, ({ token, scan }) =>
    lab.returnToken(token, values[scan.index]),
  );
  const ended = await lab.run(result);
  return { ...ended, csv: lab.disk.text(`${ended.folder}/points.csv`) };
}

test.each([
  '12345678901234567890',
  '12345678901234567168',
  '9007199254740993',
  '3.14159265358979323846',
  '1e-400',
  '12E345',
])('the text %s, which no number holds, keeps its digits', async (text) => {
  const { points, csv } = await scanReturning([text]);
  expect(points[0].value).toBe(text);
  expect(csv).toContain(`,${text},`);
});

test.each([
  ['9007199254740991', 9007199254740991],
  [' -1.50\n', -1.5],
  ['0.000', 0],
  ['1200', 1200],
  ['1e21', 1e21],
  ['0.10000000000000001', 0.1],
  ['1.000000000000000056e-01', 0.1],
])('the text %j is the number %d', async (text, number) => {
  expect((await scanReturning([text])).points[0].value).toBe(number);
});

test('a result lists large values only up to a size, and the folder has them all', async () => {
  const spectrum = { counts: 'x'.repeat(1e6) };
  const { points, count, truncated, csv } = await scanReturning([...Array(9).fill(spectrum), 1]);
  expect([points.length, count, truncated]).toEqual([7, 10, true]);
  expect(csv.length).toBeGreaterThan(9e6);
});

test('a value over 16 MB fails its point, and says to send a Buffer', async () => {
  const { points } = await scanReturning(['x'.repeat(17e6)]);
  expect(points[0]).toMatchObject({ value: null, error: expect.stringContaining('as a Buffer') });
});
