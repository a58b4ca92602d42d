// SPDX-License-Identifier: Apache-2.0
import { describe, expect, test } from 'vitest';
import { invoke } from '../../src/microscope/invoke';
import { at, failure } from '../support/board-rig';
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

describe('a Micro-Manager list that was parsed', () => {
  const list = () => ({ POSITIONS: [{ LABEL: 'a', DEVICES: [{ AXES: 2, X: 5, Y: -1 }] }] });

  test('is read as a payload, and as the points of a plan', async () => {
    const lab = await makeLab();
    await lab.set({ stepSize: 0.5 });
    for (const payload of [list(), { points: list() }]) {
      const { points } = await lab.do('scan', payload);
      expect(points).toMatchObject([{ name: 'a', position: at(10, -2) }]);
    }
  });

  test('is refused with a code if it contains itself', async () => {
    const lab = await makeLab();
    const points = list();
    Object.assign(points.POSITIONS[0], { list: points });
    await expect(lab.do('scan', { points })).rejects.toEqual(
      failure('INVALID_INPUT', 'msg.payload.points is a position list that is not JSON'),
    );
  });
});

test('a list in XML, which has a single line, is asked for as CSV', async () => {
  const lab = await makeLab();
  const xml = Buffer.from('\uFEFF<?xml version="1.0"?><variant><Point00000/></variant>', 'utf16le');
  await expect(lab.do('scan', xml)).rejects.toEqual(failure('INVALID_INPUT', 'as CSV'));
});

test('millimetres are not taken for a slip of micrometres', async () => {
  const lab = await makeLab();
  await expect(lab.do('scan', { z: [1], units: 'mm' })).rejects.toThrow('Use one of: steps, um.');
});

test("bytes and dates inside a flow's measurement are kept", async () => {
  const lab = await makeLab();
  const value = { raw: Buffer.from([0xff, 0xfe, 0, 0xd8, 1]), taken: new Date(0) };
  const { result } = lab.scan({ z: [0], wait: true }, ({ token }) => lab.returnToken(token, value));
  expect((await lab.run(result)).points[0].value).toEqual({
    raw: '//4A2AE=',
    taken: '1970-01-01T00:00:00.000Z',
  });
});

describe('a long list of points', () => {
  const line = (length: number): unknown[] => Array.from({ length }, (_, x) => [String(x), 0]);

  test.each([1000, 1001, 2500])('is planned whole, with %i', async (length) => {
    const lab = await makeLab();
    const { count, bounds } = await lab.do('scan', { points: line(length), dryRun: true });
    expect([count, bounds.x]).toEqual([length, [0, length - 1]]);
  });

  test('is run and saved as it arrived', async () => {
    const lab = await makeLab();
    const points = line(1200);
    const scanning = lab.start('scan', points);
    points.length = 0;
    const { count, folder } = await lab.run(scanning);
    const saved = JSON.parse(lab.disk.text(`${folder}/scan.json`) ?? '').plan.points;
    expect([count, saved.length, saved[1199]]).toEqual([1200, 1200, [1199, 0]]);
  });

  test('is refused for a late point without waiting its turn, and nothing moves', async () => {
    const lab = await makeLab();
    const points = line(2500).with(2345, [0, true]);
    const refusal = failure('INVALID_INPUT', 'msg.payload.points[2345][1] is true');
    await expect(lab.do('scan', { points })).rejects.toEqual(refusal);
    await lab.lock();
    await expect(lab.do('scan', { points })).rejects.toEqual(refusal);
    expect([lab.moves, lab.status.state]).toEqual([[], 'busy']);
  });

  test.each([
    ['a plan', JSON.stringify({ name: '[,"', points: line(2001), x: [0], save: false })],
    ['a bare list', JSON.stringify(line(2001), undefined, 1)],
    ['a file', Buffer.from(`\ufeff${JSON.stringify({ points: line(2001) })}\r\n`, 'utf16le')],
  ])('is read whole from the JSON text of %s', async (_kind, text) => {
    const lab = await makeLab();
    const { count, points } = await lab.do('scan', text);
    expect([count, points.at(-1).position]).toEqual([2001, at(2000, 0, 0)]);
  });

  test.each([
    ['[0,true]', 'msg.payload.points[2345][1] is true'],
    ['[0,1 2]', 'not valid JSON'],
    ['', 'not valid JSON'],
  ])('is refused for a late %j in its JSON text, and nothing moves', async (item, problem) => {
    const lab = await makeLab();
    const text = JSON.stringify({ points: line(2500) }).replace('["2345",0]', item);
    await expect(lab.do('scan', text)).rejects.toEqual(failure('INVALID_INPUT', problem));
    expect(lab.moves).toEqual([]);
  });

  test('is refused before there is a job, over the network', async () => {
    const { microscope } = await makeLab();
    const form = { points: line(2500).with(2345, [0, true]) };
    expect(() => invoke(microscope, 'scan', { form, remote: true })).toThrow(
      'point 2346 number 2 is true',
    );
  });
});

test("checking a plan from text leaves the node's form and the sender's objects alone", async () => {
  const lab = await makeLab();
  const [form, points] = [{ x: ['10'] }, [['1', '2']]];
  await lab.do('scan', '{"y": ["5"]}', { form });
  await lab.do('scan', points);
  await lab.do('scan', { points });
  expect([form, points]).toEqual([{ x: ['10'] }, [['1', '2']]]);
});
