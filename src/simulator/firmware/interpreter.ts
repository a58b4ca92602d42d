// SPDX-License-Identifier: Apache-2.0
import type { Build } from '../options';
import type { Board, CommandTable, ReplyLines, Work } from './board';

/** The answer to a command that the firmware does not know. */
const UNKNOWN_COMMAND = "Type 'help' for a list of commands.";

/** The line that closes a reply of several. */
const END_OF_REPLY = '--END--';

/** Finds and runs the command in a line, as one firmware does. */
export type Interpreter = (board: Board, line: string) => ReplyLines | Work;

function moduleLines({ family, sensor, endstops }: Build, speed = 1): string[] {
  const ends = (['min', 'max', 'soft'] as const).filter((end) => endstops?.[end]);
  return [
    ...(sensor && !family.hidesSensor ? [`Light Sensor: ${sensor}`] : []),
    ...(endstops ? [`Endstops: ${ends.join(' ')}`] : []),
    // No real board says this. The driver times v1's moves, to tell an arrival from a reset.
    ...(family.commandSet === 'v1' && speed !== 1 ? [`Clock rate: ${speed}`] : []),
    END_OF_REPLY,
  ];
}

/** Gives the commands by which a board says what it is. */
export function identityCommands(build: Build): CommandTable {
  const { banner, board, lacks = [] } = build.family;
  const commands: CommandTable = {
    version: () => banner,
    list_modules: ({ hardware }) => moduleLines(build, hardware.clock.speed),
    ...(board !== undefined && { board: () => board }),
  };
  return Object.fromEntries(Object.entries(commands).filter(([name]) => !lacks.includes(name)));
}

function helpText({ family }: Build, names: readonly string[]): string[] {
  // Firmware from before the modules has no closing line, and runs on into the unknown command.
  const isOpenEnded = family.lacks?.includes('list_modules');
  return [
    '',
    'A simulated Sangaboard. It takes one command a line, with whole numbers as arguments:',
    ...names.map((name) => `  ${name.trim()}`),
    '',
    isOpenEnded ? UNKNOWN_COMMAND : END_OF_REPLY,
  ];
}

/** Makes an interpreter that runs the first command with which a line starts, and has `help`. */
export function matchByPrefix(build: Build, commands: CommandTable): Interpreter {
  const all: CommandTable = { ...commands, help: () => helpText(build, Object.keys(commands)) };
  const entries = Object.entries(all);
  return (board, line) => {
    const match = entries.find(([prefix]) => line.startsWith(prefix));
    return match ? match[1](board, line.slice(match[0].length)) : UNKNOWN_COMMAND;
  };
}
