// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { pacedJson } from '../../src/scan/run/paced-json';
import { at } from '../support/board-rig';
import { makeLab } from '../support/lab';

const FILE = 'name,x,y\nA–1,10,20\n';
const PLAN = '{"points": [{"name": "A–1", "x": 10, "y": 20}]}';
const windows = (text: string) => Buffer.from(text.replace('–', '\x96'), 'latin1');

test.each([
  ['a file in Windows-1252', windows(FILE)],
  ['a file in Windows-1252, inside a plan', { points: windows(FILE) }],
  ['a file in UTF-16 without a mark', Buffer.from(FILE, 'utf16le')],
  ['a quoted file whose lines end in a return', '"name","x","y"\r"A–1","10","20"\r'],
  ['a plan in UTF-16 without a mark', Buffer.from(PLAN, 'utf16le').swap16()],
  ['a plan with a mark', Buffer.from(`\uFEFF${PLAN}`)],
])('%s is read with all its letters', async (_what, payload) => {
  const lab = await makeLab();
  const { points, warnings } = await lab.do('scan', payload);
  expect(points).toMatchObject([{ name: 'A–1', position: at(10, 20) }]);
  expect(warnings).toEqual([]);
});

test('millimetres are not taken for a slip of micrometres', async () => {
  const lab = await makeLab();
  await expect(lab.do('scan', { z: [1], units: 'mm' })).rejects.toThrow('Use one of: steps, um.');
});

test("bytes and dates inside a flow's measurement are kept", async () => {
  const lab = await makeLab();
  const value = { raw: Buffer.from([0xff, 0xfe, 0, 0xd8, 1]), taken: new Date(0) };
  const { result } = lab.scan({ z: [0], wait: true }, ({ token }) => lab.giveBack(token, value));
  expect((await lab.run(result)).points[0].value).toEqual({
    raw: '//4A2AE=',
    taken: '1970-01-01T00:00:00.000Z',
  });
});

test.each([0, 1000, 1001, 2000, 2500])('lists of %i are written as they are', async (length) => {
  const list = Array.from({ length }, (_, index) => ({ at: [index, 'é'], name: undefined }));
  const value = { first: list, nested: { again: list }, last: 1 };
  expect(JSON.parse(String(await pacedJson(value, { indent: 2 })))).toEqual(value);
});
