// SPDX-License-Identifier: Apache-2.0
import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { docstring, literal } from '../../src/web/python/text';
import { findProgram } from '../support/available';

const PYTHON = findProgram('python3');
const READ =
  'import ast, json, sys; ' +
  'print(json.dumps([ast.literal_eval(it) for it in json.load(sys.stdin.buffer)]))';

test.skipIf(!PYTHON)('Python reads any text back from a literal and from a docstring', () => {
  const awkward = fc.constantFrom(
    '"',
    '"',
    '\\',
    '\n',
    '\r',
    '\0',
    '\ud800',
    '\u2028',
    'N',
    '{',
    'µ',
    '🔬',
  );
  const texts = fc.sample(fc.string({ unit: awkward }), { seed: 8, numRuns: 2000 });
  const input = JSON.stringify(texts.flatMap((text) => [literal(text), docstring(text, 0)]));

  const read = JSON.parse(String(execFileSync(PYTHON as string, ['-c', READ], { input })));

  const asDocstring = (text: string) => (text.includes('\n') ? `${text}\n` : text);
  expect(read).toEqual(texts.flatMap((text) => [text, asDocstring(text.trim())]));
});
