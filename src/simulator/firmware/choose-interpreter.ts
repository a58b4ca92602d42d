// SPDX-License-Identifier: Apache-2.0
import type { Build, SimulatorOptions } from '../options';
import { classicInterpreter } from './classic';
import { cloneInterpreter } from './clone';
import type { Interpreter } from './interpreter';
import { v1Interpreter } from './v1';

const INTERPRETERS = { classic: classicInterpreter, v1: v1Interpreter, clone: cloneInterpreter };

/** Makes a build's interpreter, which tries any custom commands before its own. */
export function interpreterFor(build: Build, { commands = {} }: SimulatorOptions): Interpreter {
  const builtIn = INTERPRETERS[build.family.commandSet](build);
  const longestFirst = Object.entries(commands).sort(([a], [b]) => b.length - a.length);
  return (board, line) => {
    const command = longestFirst.find(([prefix]) => line.startsWith(prefix))?.[1];
    if (!command) return builtIn(board, line);
    if (typeof command === 'function') return command(line);
    return [command.echo ? line : [], command.reply(line) ?? []].flat();
  };
}
