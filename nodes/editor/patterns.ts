// SPDX-License-Identifier: Apache-2.0
import { textOf } from './form/values';

// The driver's own limit, which lies in a module that needs Node.js; a test holds the two equal.
const MAX_LINE_LENGTH = 62;

/** Says why text cannot be a command for the board. */
export function checkCommand(value: unknown): string | undefined {
  const fixed = textOf(value).replace(/\{\{\{?[^{}]+\}?\}\}/g, '');
  if (fixed.includes('{{')) return 'A {{ has no }} to close it.';
  if (/[^ -~]/.test(fixed)) return 'The board takes one line of plain ASCII characters.';
  return fixed.length > MAX_LINE_LENGTH
    ? `The board takes ${MAX_LINE_LENGTH} characters at most.`
    : undefined;
}

/** Says why text that is written as `/regex/flags` is no regular expression. */
export function checkPattern(value: unknown): string | undefined {
  const [, source, flags] = /^\/(.+)\/([a-z]*)$/s.exec(textOf(value)) ?? [];
  try {
    if (source !== undefined) new RegExp(source, flags);
    return undefined;
  } catch (error) {
    return `${(error as Error).message}.`;
  }
}
