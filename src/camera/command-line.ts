// SPDX-License-Identifier: Apache-2.0
import { notConfigured, StageError } from '../core/errors';
import { jsonIn } from '../core/plain-data';
import { quote } from '../core/text';

/** A program and its arguments, whose tags are still to be filled. */
export interface CommandLine {
  program: string;
  args: string[];
}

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
  return notConfigured(`The camera's command ${problem}`);
}
