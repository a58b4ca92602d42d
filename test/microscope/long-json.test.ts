// SPDX-License-Identifier: Apache-2.0
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { jsonIn } from '../../src/core/plain-data';
import { parseAllButLongList } from '../../src/microscope/long-json';

const HOW = { key: 'points', source: 'msg.payload', itemsAtOnce: 2 };

const MARKS = ['[', ']', '{', '}', ',', '"', '\\'];

const awkward = fc.string({ unit: fc.constantFrom('a', ...MARKS) });
const item = fc.oneof(fc.jsonValue({ maxDepth: 2 }), awkward);
const list = fc.array(item, { maxLength: 9 });
const plan = fc.record({ name: awkward, x: list, points: list, z: item }, { requiredKeys: [] });
const texts = fc
  .tuple(fc.oneof(list, plan), fc.constantFrom(0, 2))
  .map(([value, indent]) => JSON.stringify(value, undefined, indent));

function inParts(text: string): unknown {
  const cut = parseAllButLongList(text, HOW);
  if (!cut) return undefined;
  const value: any = cut.value;
  for (const part of cut.rest) (Array.isArray(value) ? value : value.points).push(...part);
  return value;
}

test('text that is parsed in parts gives what it gives whole', () => {
  let cut = 0;
  const property = fc.property(texts, (text) => {
    const value = inParts(text);
    if (value !== undefined) cut++;
    expect(value ?? JSON.parse(text)).toEqual(JSON.parse(text));
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
  expect(cut).toBeGreaterThan(400);
});

test('damaged text is never taken for whole', () => {
  const damage = fc.tuple(texts, fc.nat(), fc.constantFrom('', ...MARKS));
  const property = fc.property(damage, ([whole, place, character]) => {
    const at = place % whole.length;
    const text = whole.slice(0, at) + character + whole.slice(at + 1);
    try {
      expect([undefined, jsonIn(text)]).toContainEqual(inParts(text));
    } catch (error: any) {
      expect([error.code, jsonIn(text)]).toEqual(['INVALID_INPUT', undefined]);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test('a trailing comma is refused, also where a part would begin', () => {
  expect(() => inParts('[1,2,]')).toThrow('not valid JSON');
});

test('a mistake is placed in the whole text', () => {
  expect(() => inParts('[1,2,3,4,5 6]')).toThrow('at position 11');
});

test.each(['{"x":[1,2,3],"points":[4,5]}', '{"points":[1,2,3],"points":[4]}', '[[1,2,3]]'])(
  'another list is not taken for the long one in %s',
  (text) => {
    expect(parseAllButLongList(text, HOW)).toBeUndefined();
  },
);
