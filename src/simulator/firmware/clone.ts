// SPDX-License-Identifier: Apache-2.0
import { type Axis, ORIGIN, type Position } from '../../core/position';
import type { Build } from '../options';
import type { Board, CommandHandler, CommandTable, Work } from './board';
import { type Interpreter, identityCommands } from './interpreter';
import { axisDistance, moveAtFixedSpeed, moveDistance } from './moves';
import { readInteger } from './numbers';
import { describeCount } from './stage-commands';

const STEP_MS = 2;

function* move(board: Board, distance: Position): Work {
  yield* moveAtFixedSpeed(board, distance, STEP_MS);
  yield board.saveCount();
  return 'Done.';
}

function moveAxis(axis: Axis): CommandHandler {
  return (board, rest) =>
    rest === '' ? undefined : move(board, axisDistance(board, axis, readInteger(rest)));
}

const STAGE: CommandTable = {
  mr: (board, rest) => {
    const numbers = rest.split(' ').map(readInteger);
    return numbers.length < 3 ? undefined : move(board, moveDistance(board, numbers));
  },
  mrx: moveAxis('x'),
  mry: moveAxis('y'),
  mrz: moveAxis('z'),
  'p?': describeCount,
  'position?': describeCount,
  'dt?': () => '0',
  'ramp_time?': () => '0',
  *zero(board) {
    board.count = ORIGIN;
    yield board.saveCount();
    return undefined;
  },
};

/** Makes the clone's interpreter, which matches whole words in any case and ignores all else. */
export function cloneInterpreter(build: Build): Interpreter {
  const commands = new Map(Object.entries({ ...STAGE, ...identityCommands(build) }));
  return (board, line) => {
    const [name = '', ...words] = line.trim().toLowerCase().split(/ +/);
    return commands.get(name)?.(board, words.join(' '));
  };
}
