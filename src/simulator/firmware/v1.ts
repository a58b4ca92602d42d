// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../../core/numbers';
import { type Axis, perAxis } from '../../core/position';
import type { Build, SensorName } from '../options';
import type { Board, CommandHandler, CommandTable, ReplyLines, Work } from './board';
import { endstopState, hasSwitches, type Side } from './endstops';
import { home } from './homing';
import { type Interpreter, identityCommands, matchByPrefix } from './interpreter';
import { sensorQueries, setGain } from './light-sensor';
import { axisDistance, moveDistance } from './moves';
import { formatTriple, readInteger } from './numbers';
import { describeCount, describeStepTime, setTiming, zero } from './stage-commands';
import { abortMove, homingMove, startMove } from './v1-motion';

const MAX_ARGUMENT_LENGTH = 19;

// A missing or over-long argument corrupts the real board's memory; here it always hangs.
function withArgs(
  count: number,
  run: (board: Board, ...words: string[]) => ReplyLines | Work,
): CommandHandler {
  return (board, rest) => {
    const words = rest.match(/[^ ].*/s)?.[0].split(' ', count) ?? [];
    board.hung = words.length < count || words.some(({ length }) => length > MAX_ARGUMENT_LENGTH);
    return board.hung ? undefined : run(board, ...words);
  };
}

function moveAxis(axis: Axis): CommandHandler {
  return withArgs(1, (board, word) =>
    startMove(board, axisDistance(board, axis, readInteger(word))),
  );
}

function* setBlocking(board: Board, word: string): Work {
  board.blocking = word.startsWith('t');
  yield board.hardware.eeprom.write('blocking', Number(board.blocking));
  return 'done.';
}

function notifyOnStop(board: Board): ReplyLines {
  if (!board.moving) return 'Error: stage is not moving';
  board.isStoppedPending = true;
  return undefined;
}

function homeTo(side: Side): CommandHandler {
  return function* (board, mask) {
    if (!hasSwitches(board, side)) return `${side < 0 ? 'Min' : 'Max'} endstops not installed`;
    yield* home(board, { side, mask, move: homingMove });
    return undefined;
  };
}

function* setMaxima(board: Board, ...words: string[]): Work {
  const { eeprom } = board.hardware;
  const [x = 0, y = 0, z = 0] = words.map(readInteger);
  board.maxima = { x, y, z };
  // The maxima are stored over the blocking mode.
  yield eeprom.writePosition('maxima', board.maxima) + eeprom.write('blocking', 0);
  return undefined;
}

function setLamp(board: Board, word: string): ReplyLines {
  board.lampLevel = clamp(Number.parseFloat(word) || 0, 0, 1);
  return 'done.';
}

// Both conversions round down, so a level that is read and written back gets dimmer.
function describeLamp({ lampLevel }: Board): string {
  const hundredths = Math.floor((Math.floor(lampLevel * 255) * 100) / 255);
  return `CC LED:${(hundredths / 100).toFixed(2)}`;
}

const STAGE: CommandTable = {
  mrx: moveAxis('x'),
  mry: moveAxis('y'),
  mrz: moveAxis('z'),
  mr: withArgs(3, (board, ...words) =>
    startMove(board, moveDistance(board, words.map(readInteger))),
  ),
  'moving?': (board) => String(board.moving),
  stop: (board) => {
    abortMove(board);
    return 'Move aborted';
  },
  notify_on_stop: notifyOnStop,
  'blocking_moves?': (board) => `blocking_moves ${board.blocking}`,
  blocking_moves: withArgs(1, setBlocking),
  p: describeCount,
  zero,
  release: () => 'done',
  'dt?': describeStepTime,
  dt: withArgs(1, (board, word) => setTiming(board, 'stepTime', word)),
  'min_step_delay?': describeStepTime,
  min_step_delay: withArgs(1, (board, word) => setTiming(board, 'stepTime', word)),
  'ramp_time?': (board) => `ramp_time ${board.rampTime}`,
  ramp_time: withArgs(1, (board, word) => setTiming(board, 'rampTime', word)),
};

const ENDSTOPS: CommandTable = {
  'endstops?': (board) => formatTriple(endstopState(board)),
  home_min: homeTo(-1),
  home_max: homeTo(1),
  'max_p?': (board) => formatTriple(perAxis((axis) => board.maxima[axis] >>> 0)),
  max: withArgs(3, setMaxima),
};

const LAMP: CommandTable = {
  'led_cc?': describeLamp,
  led_cc: withArgs(1, setLamp),
  led_pwm: withArgs(2, () => 'done.'),
  'led_channels?': () => 'CC:1 PWM:2',
};

function sensorCommands(sensor: SensorName): CommandTable {
  return {
    ...sensorQueries(sensor),
    // The setter's shorter name catches this query.
    'light_sensor_gain_values?': (board) => setGain(board, sensor, '_values?'),
    light_sensor_gain: withArgs(1, (board, word) => setGain(board, sensor, word)),
  };
}

/** Makes the interpreter of v1 firmware, which answers while it moves. */
export function v1Interpreter(build: Build): Interpreter {
  return matchByPrefix(build, {
    ...STAGE,
    ...(build.sensor && sensorCommands(build.sensor)),
    ...(build.endstops && ENDSTOPS),
    ...(build.family.modules.lamp && LAMP),
    ...identityCommands(build),
  });
}
