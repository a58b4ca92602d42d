// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { compileReplyPattern } from '../../src/drivers/reply-pattern';
import { failure } from '../support/board-rig';

test.each([
  ['minimum step delay %d', 'minimum step delay 1000', 1000],
  ['%d %d %d', '100 -50 +025', [100, -50, 25]],
  ['%d', '-0', 0],
  ['%i %i', '0x1F -0x10', [31, -16]],
  ['T=%f (%s) %d%%', 'T=-1.5e2 (ok) 40%', [-150, 'ok', 40]],
  ['%fx', '.66x', 0.66],
  ['done.', 'done.', 'done.'],
  ['/gain (\\d+)X/i', 'light sensor gain 25x (Medium)', 25],
  ['/(\\w+) (\\w+)( !)?/', 'id 007', ['id', '007', null]],
  ['/CC:(?<cc>\\d+) (?<rest>.*)/', 'CC:1 PWM:2', { cc: 1, rest: 'PWM:2' }],
  ['/v[\\d.]+/', 'Sangaboard v0.5.5', 'v0.5.5'],
])('%s reads %s', (pattern, line, value) => {
  expect(compileReplyPattern(pattern).parse(line)).toStrictEqual(value);
});

test.each([
  ['%d', '1.5'],
  ['%d', '1 2 3'],
  ['a.c %d', 'abc 1'],
  ['/^x/', 'y'],
])('%s does not fit %s, and the error names both', (text, line) => {
  const pattern = compileReplyPattern(text);
  expect(pattern.test(line)).toBe(false);
  expect(() => pattern.parse(line)).toThrow(failure('BAD_REPLY', `"${line}"`));
  expect(() => pattern.parse(line)).toThrow(failure('BAD_REPLY', `"${text}"`));
});

test.each(['', ' ', '%q', '50%', '/(/', '/a/zz'])('%j is refused', (text) => {
  expect(() => compileReplyPattern(text)).toThrow(failure('INVALID_INPUT'));
});

test('a global pattern keeps no state between lines', () => {
  const pattern = compileReplyPattern('/END/g');
  expect([pattern.test('--END--'), pattern.test('--END--')]).toEqual([true, true]);
});

test.each([
  ['/^(a+)+$/', `${'a'.repeat(80)}!`],
  ['%s%s%s%s%s%s%s%s!', 'a'.repeat(4000)],
])('%s is interrupted where it would run for years', (text, line) => {
  const pattern = compileReplyPattern(text);
  expect(() => pattern.test(line)).toThrow(failure('INVALID_INPUT', 'takes too long'));
});
