// SPDX-License-Identifier: Apache-2.0
import { wordsOf } from '../describe/names';

// biome-ignore format: a list of words
/** Python's keywords, and the built-in names that the client's annotations need unshadowed. */
export const RESERVED = [
  'and', 'as', 'assert', 'async', 'await', 'break', 'class', 'continue', 'def', 'del',
  'elif', 'else', 'except', 'finally', 'for', 'from', 'global', 'if', 'import', 'in', 'is',
  'lambda', 'nonlocal', 'not', 'or', 'pass', 'raise', 'return', 'try', 'while', 'with',
  'yield', 'self', 'property', 'bool', 'bytes', 'float', 'int', 'str', 'cast',
];

/** Writes a name as `step_time`. */
export function snakeCase(name: string): string {
  return wordsOf(name).join('_');
}

/** Writes any text as a string literal. */
export function literal(text: string): string {
  return `"${escaped(text).replaceAll('"', '\\"').replaceAll('\n', '\\n')}"`;
}

/** Writes any text as a docstring whose further lines are indented. */
export function docstring(text: string, indent: number): string {
  const margin = ' '.repeat(indent);
  // Only quotes that could close the docstring need a backslash.
  const [first, ...rest] = escaped(text.trim())
    .replace(/"(?="|$)/g, '\\"')
    .split('\n');
  const lines = [first, ...rest.map((line) => (line === '' ? '' : margin + line))];
  return `"""${lines.join('\n')}${rest.length > 0 ? `\n${margin}` : ''}"""`;
}

function escaped(text: string): string {
  return text.replace(/\\|[^\n\P{C}]|[\u2028\u2029]/gu, (character) =>
    character === '\\'
      ? '\\\\'
      : `\\U${(character.codePointAt(0) ?? 0).toString(16).padStart(8, '0')}`,
  );
}
