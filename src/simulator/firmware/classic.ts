// SPDX-License-Identifier: Apache-2.0
import { type Axis, type Position, perAxis } from '../../core/position';
import type { Build, SensorName } from '../options';
import type { Board, CommandHandler, CommandTable, Work } from './board';
import { endstopState, type Hit, hasSwitches, type Side } from './endstops';
import { home } from './homing';
import { type Interpreter, identityCommands, matchByPrefix } from './interpreter';
import { sensorQueries, setGain } from './light-sensor';
import { axisDistance, moveDistance, moveUntilEndstop } from './moves';
import { formatTriple, readInteger } from './numbers';
import { describeCount, describeStepTime, setTiming, zero } from './stage-commands';

// Stands for whatever the stack held where an argument is missing.
const UNINITIALISED = 268_435;

// Each number is read from just behind the next space, so two spaces repeat a number.
function readNumbers(rest: string): number[] {
  const words = rest.split(' ');
  return words.slice(0, 3).map((_word, index) => readInteger(words.slice(index).join(' ')));
}

function* moveAndSave(board: Board, distance: Position): Work<Hit | undefined> {
  const hit = yield* moveUntilEndstop(board, distance);
  yield board.saveCount();
  return hit;
}

function* move(board: Board, rest: string): Work {
  const numbers = readNumbers(rest);
  if (numbers.length < 3) board.print('Error: command is mr <int> <int> <int>');
  yield* moveAndSave(board, moveDistance(board, [...numbers, UNINITIALISED, UNINITIALISED]));
  return 'done.';
}

function moveAxis(axis: Axis): CommandHandler {
  return function* (board, rest) {
    yield* moveAndSave(board, axisDistance(board, axis, readInteger(rest)));
    return 'done';
  };
}

function homeTo(side: Side): CommandHandler {
  return function* (board, mask) {
    if (hasSwitches(board, side)) {
      yield* home(board, { side, mask, move: moveAndSave });
      yield board.saveCount();
    }
    return 'done.';
  };
}

function* setMaxima(board: Board, rest: string): Work {
  const [x, y, z] = readNumbers(rest);
  const given = { x, y, z };
  board.maxima = perAxis((axis) => given[axis] ?? UNINITIALISED);
  yield board.hardware.eeprom.writePosition('maxima', board.maxima);
  return 'done';
}

const STAGE: CommandTable = {
  'mr ': move,
  'move_rel ': move,
  'mrx ': moveAxis('x'),
  'mry ': moveAxis('y'),
  'mrz ': moveAxis('z'),
  'p?': describeCount,
  'position?': describeCount,
  zero,
  release: () => 'motors released',
  'dt ': (board, rest) => setTiming(board, 'stepTime', rest),
  'dt?': describeStepTime,
  'min_step_delay ': (board, rest) => setTiming(board, 'stepTime', rest),
  'min_step_delay?': describeStepTime,
  'ramp_time ': (board, rest) => setTiming(board, 'rampTime', rest),
  'ramp_time?': (board) => `ramp time ${board.rampTime}`,
};

const ENDSTOPS: CommandTable = {
  'endstops?': (board) => formatTriple(endstopState(board)),
  home_min: homeTo(-1),
  home_max: homeTo(1),
  'max_p?': (board) => formatTriple(board.maxima),
  'max ': setMaxima,
  test_mode: (board, rest) => {
    board.testMode = rest === ' on';
    return `test_mode ${board.testMode ? 'on' : 'off'}`;
  },
};

function sensorCommands(sensor: SensorName): CommandTable {
  return {
    ...sensorQueries(sensor),
    'light_sensor_gain ': (board, rest) => setGain(board, sensor, rest),
  };
}

/** Makes the interpreter of v0.3 to v0.5.1, which read no commands while they move. */
export function classicInterpreter(build: Build): Interpreter {
  const run = matchByPrefix(build, {
    ...STAGE,
    ...(build.sensor && sensorCommands(build.sensor)),
    ...(build.endstops && ENDSTOPS),
    ...identityCommands(build),
  });
  return (board, line) => (line === '' ? undefined : run(board, line));
}
