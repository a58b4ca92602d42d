// SPDX-License-Identifier: Apache-2.0
import { invalidInput, notConfigured, StageError } from '../core/errors';
import { jsonIn } from '../core/plain-data';
import { fillTemplate } from '../core/template';
import { quote } from '../core/text';

/** A program and its arguments, whose tags are still to be filled. */
export interface CommandLine {
  program: string;
  args: string[];
}

const SOURCE = "The camera's command";
const EXAMPLE = 'such as: rpicam-still --nopreview --immediate --output -';
// A word is a run of quoted text, tags, which may hold spaces, and other characters. A shell's
// rules would take the \ of a Windows path and the & or # of an address for syntax.
const WORD = /(?:"[^"]*"|'[^']*'|\{\{[^{}]*\}\}|[^\s"'])+|["']/g;
const SHELL_OPERATOR = /^(?:[|&;]{1,2}$|[\d&]?>|<)/;

/** Reads a JSON array, or a line split at spaces outside quotes, or throws `NOT_CONFIGURED`. */
export function parseCommandLine(command: string | readonly string[]): CommandLine {
  const [program, ...args] = wordsOf(command);
  if (!program) throw badCommand(`is empty. Give a program that writes an image, ${EXAMPLE}`);
  if (program.includes('{{')) {
    throw badCommand(`has a tag in its program ${quote(program)}. Put tags in arguments only.`);
  }
  return { program, args };
}

/** Fills a command's tags, and names it without its arguments, which may hold a password. */
export function filledCommand(
  { program, args }: CommandLine,
  settings: Readonly<Record<string, unknown>>,
): CommandLine & { name: string } {
  const fill = (arg: string): string => {
    const filled = fillTemplate(arg, settings, { source: SOURCE });
    if (!filled.includes('\0')) return filled;
    throw invalidInput(`${SOURCE} has a null character in ${quote(filled)}. Remove it.`);
  };
  return { program, args: args.map(fill), name: `${SOURCE} ${quote(program)}` };
}

function wordsOf(command: string | readonly string[]): readonly string[] {
  if (typeof command !== 'string') return checkedList(command);
  if (!command.trimStart().startsWith('[')) return (command.match(WORD) ?? []).map(unquoted);
  const list = jsonIn(command);
  if (list) return checkedList(list);
  throw badCommand('begins with [ but is not JSON. Write it as ["program", "argument"].');
}

function checkedList(list: unknown): string[] {
  return (Array.isArray(list) ? list : [list]).map((word: unknown) => {
    if (typeof word === 'string' || (typeof word === 'number' && Array.isArray(list))) {
      return String(word);
    }
    throw badCommand(`holds ${quote(word)}. Write each argument as text.`);
  });
}

function unquoted(word: string): string {
  if (word === '"' || word === "'") {
    throw badCommand(`has a ${word} that is never closed. Close it.`);
  }
  if (SHELL_OPERATOR.test(word)) {
    throw badCommand(
      `has ${quote(word)}, but no shell runs it. Put pipes and redirections in a script, or ` +
        'put quotes round an argument that is meant as text.',
    );
  }
  return word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2');
}

function badCommand(problem: string): StageError {
  return notConfigured(`${SOURCE} ${problem}`);
}
