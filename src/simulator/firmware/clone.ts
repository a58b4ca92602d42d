// SPDX-License-Identifier: Apache-2.0
import { type Axis, ORIGIN, type Position } from '../../core/position';
import type { Build } from '../options';
import type { Board, Command, Commands, Work } from './board';
import { type Dialect, identityCommands } from './dialect';
import { axisDistance, moveDistance, moveSteadily } from './moves';
import { readInteger } from './numbers';
import { describeCount } from './stage-commands';

const STEP_MS = 2;

function* move(board: Board, distance: Position): Work {
  yield* moveSteadily(board, distance, STEP_MS);
  yield board.saveCount();
  return 'Done.';
}

function moveAxis(axis: Axis): Command {
  return (board, rest) =>
    rest === '' ? undefined : move(board, axisDistance(board, axis, readInteger(rest)));
}

const STAGE: Commands = {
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

/** Makes the clone's dialect: whole words in any case, and silence for all it does not know. */
export function cloneDialect(build: Build): Dialect {
  const commands = new Map(Object.entries({ ...STAGE, ...identityCommands(build) }));
  return (board, line) => {
    const [name = '', ...words] = line.trim().toLowerCase().split(/ +/);
    return commands.get(name)?.(board, words.join(' '));
  };
}
