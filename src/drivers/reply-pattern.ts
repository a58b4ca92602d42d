// SPDX-License-Identifier: Apache-2.0
import { createContext, Script } from 'node:vm';
import { invalidInput, messageOf, StageError } from '../core/errors';
import { quote } from '../core/text';

/** One value of a reply; `null` stands for a group that took no part in the match. */
type ReplyValue = string | number | null;

/** A user's description of a reply line. */
export interface ReplyPattern {
  test(line: string): boolean;
  /** Gives the only value, the list of values, or a regular expression's named groups. */
  parse(line: string): ReplyValue | ReplyValue[] | Record<string, ReplyValue>;
}

interface Compiled {
  regex: RegExp;
  convert: (text: string, index: number) => ReplyValue;
}

interface Placeholder {
  source: string;
  convert: (text: string) => ReplyValue;
}

const MATCH_MS = 40;
const DECIMAL = String.raw`[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?`;
const WHOLE_DECIMAL = new RegExp(`^${DECIMAL}$`);

function readInteger(text: string): number {
  return (text.startsWith('-') ? -1 : 1) * Number(text.replace(/^[-+]/, '')) + 0;
}

const PLACEHOLDERS: Readonly<Record<string, Placeholder>> = {
  '%d': { source: String.raw`[-+]?\d+`, convert: readInteger },
  '%i': { source: String.raw`[-+]?(?:0[xX][\da-fA-F]+|\d+)`, convert: readInteger },
  '%f': { source: DECIMAL, convert: Number },
  '%s': { source: String.raw`\S+`, convert: String },
};

function compilePlaceholders(text: string): Compiled {
  const used: Placeholder[] = [];
  const source = text.trim().replace(/%.?|[\\^$.*+?()[\]{}|]/gs, (token) => {
    if (token === '%%') return '%';
    if (!token.startsWith('%')) return `\\${token}`;
    const placeholder = PLACEHOLDERS[token];
    if (!placeholder) {
      throw invalidInput(
        `The reply pattern ${quote(text)} has ${quote(token)}. Use %d, %i, %f or %s for a ` +
          'value and %% for a percent sign, or write a regular expression between slashes.',
      );
    }
    used.push(placeholder);
    return `(${placeholder.source})`;
  });
  return {
    regex: new RegExp(`^\\s*${source}\\s*$`),
    convert: (value, index) => used[index]?.convert(value) ?? value,
  };
}

// A group that is a number becomes one, unless that would lose leading zeros or digits.
function numberOrText(text: string): ReplyValue {
  const isPlain = text.length <= 24 && WHOLE_DECIMAL.test(text) && !/^[-+]?0\d|\d{16}/.test(text);
  return isPlain && Number.isFinite(Number(text)) ? Number(text) : text;
}

function compile(text: string): Compiled {
  if (text.trim() === '') throw invalidInput('The reply pattern is empty. Try %d or /regex/.');
  const [, source, flags = ''] = /^\/(.+)\/([a-z]*)$/s.exec(text.trim()) ?? [];
  if (source === undefined) return compilePlaceholders(text);
  try {
    return { regex: new RegExp(source, flags), convert: numberOrText };
  } catch (error) {
    throw invalidInput(`The reply pattern ${quote(text)} is not valid: ${messageOf(error)}.`);
  }
}

// Only a script can be interrupted, and a pattern may backtrack for hours.
function matcherWithDeadline(
  regex: RegExp,
  text: string,
): (line: string) => RegExpExecArray | null {
  const script = new Script('regex.lastIndex = 0; regex.exec(line)');
  const context = createContext({ regex, line: '' });
  const run = (): RegExpExecArray | null => script.runInContext(context, { timeout: MATCH_MS });
  return (line) => {
    context.line = line;
    try {
      return run();
    } catch {
      // A busy host can use up the time of a sound pattern, though hardly twice running.
    }
    try {
      return run();
    } catch {
      throw invalidInput(
        `The reply pattern ${quote(text)} takes too long on ${quote(line)}. ` +
          'Simplify it: avoid a repeat inside a repeat, such as (a+)+.',
      );
    }
  };
}

/** Compiles a `%d`/`%i`/`%f`/`%s` pattern for a whole line, or a `/regex/flags`. */
export function compileReplyPattern(text: string): ReplyPattern {
  const { regex, convert } = compile(text);
  const match = matcherWithDeadline(regex, text);
  const valueOf = (group: string | undefined, index: number): ReplyValue =>
    group === undefined ? null : convert(group, index);
  return {
    test: (line) => match(line) !== null,
    parse(line) {
      const found = match(line);
      if (!found) {
        throw new StageError(
          'BAD_REPLY',
          `The board answered ${quote(line)}, which does not fit the reply pattern ` +
            `${quote(text)}. Check the command and the pattern.`,
        );
      }
      if (found.groups) {
        const named = Object.entries(found.groups);
        return Object.fromEntries(named.map(([name, group], i) => [name, valueOf(group, i)]));
      }
      const values = found.slice(1).map(valueOf);
      if (values.length === 0) return found[0];
      return values.length === 1 ? (values[0] ?? null) : values;
    },
  };
}
