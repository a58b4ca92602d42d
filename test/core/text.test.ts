// SPDX-License-Identifier: Apache-2.0
import { expect, test } from 'vitest';
import { messageOf } from '../../src/core/errors';
import { safeName } from '../../src/core/safe-name';
import { quote, suggest } from '../../src/core/text';

test('a near miss is suggested, and a far one lists the choices', () => {
  expect(suggest('backlsh', ['limits', 'backlash'])).toBe('Did you mean "backlash"?');
  expect(suggest('X', ['x', 'y'])).toBe('Did you mean "x"?');
  expect(suggest('w', ['x', 'y'])).toBe('Use one of: x, y.');
});

test('a name cannot leave its folder', () => {
  expect(safeName('../../etc/passwd')).toBe('etc-passwd');
  expect(safeName('Résumé 3')).toBe('Resume-3');
});

test('any value can be quoted briefly', () => {
  const cycle: Record<string, unknown> = {};
  cycle.self = cycle;
  expect(quote(cycle)).toContain('Circular');
  expect(quote('x'.repeat(1e6)).length).toBeLessThan(70);
});

test('an error without a text is told by its code', () => {
  const refused = Object.assign(new AggregateError([]), { code: 'ECONNREFUSED' });
  expect(messageOf(refused)).toBe('ECONNREFUSED');
});
