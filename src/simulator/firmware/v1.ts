// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../../core/numbers';
import { type Axis, perAxis } from '../../core/position';
import type { Build, SensorModel } from '../options';
import type { Board, Command, Commands, Reply, Work } from './board';
import { type Dialect, identityCommands, matchByPrefix } from './dialect';
import { endstopState, hasSwitches, type Side } from './endstops';
import { home } from './homing';
import { sensorQueries, setGain } from './light-sensor';
import { axisDistance, moveDistance } from './moves';
import { formatTriple, readInteger } from './numbers';
import { describeCount, describeStepTime, setTiming, zero } from './stage-commands';
import { abortMove, homingMove, startMove } from './v1-motion';

const MAX_ARGUMENT_LENGTH = 19;

// A missing or over-long argument corrupts the real board's memory; here it always hangs.
function taking(count: number, run: (board: Board, ...words: string[]) => Reply | Work): Command {
  return (board, rest) => {
    const words = rest.match(/[^ ].*/s)?.[0].split(' ', count) ?? [];
    board.hung = words.length < count || words.some(({ length }) => length > MAX_ARGUMENT_LENGTH);
    return board.hung ? undefined : run(board, ...words);
  };
}

function moveAxis(axis: Axis): Command {
  return taking(1, (board, word) => startMove(board, axisDistance(board, axis, readInteger(word))));
}

function* setBlocking(board: Board, word: string): Work {
  board.blocking = word.startsWith('t');
  yield board.hardware.eeprom.write('blocking', Number(board.blocking));
  return 'done.';
}

function notifyOnStop(board: Board): Reply {
  if (!board.moving) return 'Error: stage is not moving';
  board.owesStopped = true;
  return undefined;
}

function homeTo(side: Side): Command {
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

function setLamp(board: Board, word: string): Reply {
  board.lampLevel = clamp(Number.parseFloat(word) || 0, 0, 1);
  return 'done.';
}

// Both conversions round down, so a level that is read and written back gets dimmer.
function describeLamp({ lampLevel }: Board): string {
  const hundredths = Math.floor((Math.floor(lampLevel * 255) * 100) / 255);
  return `CC LED:${(hundredths / 100).toFixed(2)}`;
}

const STAGE: Commands = {
  mrx: moveAxis('x'),
  mry: moveAxis('y'),
  mrz: moveAxis('z'),
  mr: taking(3, (board, ...words) => startMove(board, moveDistance(board, words.map(readInteger)))),
  'moving?': (board) => String(board.moving),
  stop: (board) => {
    abortMove(board);
    return 'Move aborted';
  },
  notify_on_stop: notifyOnStop,
  'blocking_moves?': (board) => `blocking_moves ${board.blocking}`,
  blocking_moves: taking(1, setBlocking),
  p: describeCount,
  zero,
  release: () => 'done',
  'dt?': describeStepTime,
  dt: taking(1, (board, word) => setTiming(board, 'stepTime', word)),
  'min_step_delay?': describeStepTime,
  min_step_delay: taking(1, (board, word) => setTiming(board, 'stepTime', word)),
  'ramp_time?': (board) => `ramp_time ${board.rampTime}`,
  ramp_time: taking(1, (board, word) => setTiming(board, 'rampTime', word)),
};

const ENDSTOPS: Commands = {
  'endstops?': (board) => formatTriple(endstopState(board)),
  home_min: homeTo(-1),
  home_max: homeTo(1),
  'max_p?': (board) => formatTriple(perAxis((axis) => board.maxima[axis] >>> 0)),
  max: taking(3, setMaxima),
};

const LAMP: Commands = {
  'led_cc?': describeLamp,
  led_cc: taking(1, setLamp),
  led_pwm: taking(2, () => 'done.'),
  'led_channels?': () => 'CC:1 PWM:2',
};

function sensorCommands(sensor: SensorModel): Commands {
  return {
    ...sensorQueries(sensor),
    // The setter's shorter name catches this query.
    'light_sensor_gain_values?': (board) => setGain(board, sensor, '_values?'),
    light_sensor_gain: taking(1, (board, word) => setGain(board, sensor, word)),
  };
}

/** Makes the dialect of v1 firmware, which answers while it moves. */
export function v1Dialect(build: Build): Dialect {
  return matchByPrefix(build, {
    ...STAGE,
    ...(build.sensor && sensorCommands(build.sensor)),
    ...(build.endstops && ENDSTOPS),
    ...(build.family.modules.lamp && LAMP),
    ...identityCommands(build),
  });
}
