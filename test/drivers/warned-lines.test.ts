// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { whyWarned } from '../support/warned-lines';

test.each([
  ['v0.4', ['', 'mr 5 6', 'mr 5  6 7', 'mr 1.5 0 0', 'mr NaN 0 0', 'mr -0 1 0', 'mr 0 0 0']],
  ['v0.4', ['mr 32768 0 0', 'mrx 5', 'dt 0', 'dt -5', 'dt 2147483648', 'test_mode?', 'moving?']],
  ['v0.4', ['p?\r', 'x'.repeat(63), 'home_min 0', 'zeros', 'max 1 2']],
  ['v1.0-beta', ['dt', 'max 1 2 3', 'home_min 7', 'light_sensor_gain_values?']],
  ['v1.0.4', [`x ${'1'.repeat(20)}`, 'blocking_moves true', 'led_cc 1e-7']],
  ['clone', [' MR 1 2']],
])('the oracle warns on %s of %j', (family, lines) => {
  expect(lines.filter((line) => whyWarned(line, family) === undefined)).toEqual([]);
});

test('the oracle passes sound lines', () => {
  const lines = ['p?', 'dt?', 'dt 500', 'mr -32767 0 1', 'home_max 4', 'max_p?', 'test_mode off'];
  expect(lines.filter((line) => whyWarned(line, 'v0.4'))).toEqual([]);
});
