// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../../core/numbers';
import type { SensorName } from '../options';
import { BOOT_LAMP_LEVEL, type Board, type CommandTable, type Work } from './board';
import { readInteger, wrap } from './numbers';

interface SensorSpec {
  /** How each gain reads back, by the number that selects it. */
  gains: Readonly<Record<number, string>>;
  bootGain: number;
  gainList: string;
  gainError: string;
  integrationTime: string;
  readingMs: number;
  range: { min: number; max: number };
}

const SENSORS: Readonly<Record<SensorName, SensorSpec>> = {
  TSL2591: {
    gains: { 1: '1x (Low)', 25: '25x (Medium)', 428: '428x (High)', 9876: '9876x (Max)' },
    bootGain: 25,
    gainList: '1x, 25x, 428x, 9876x',
    gainError: 'Error: gain may only be 1, 25, 428, or 9876.',
    integrationTime: 'light sensor integration time 100 ms',
    readingMs: 121,
    // At 100 ms its counter fills well before 16 bits do.
    range: { min: 0, max: 37_888 },
  },
  ADS1115: {
    gains: { 0: '0.66x (specify 0)', 1: '1x', 2: '2x', 4: '4x', 8: '8x', 16: '16x' },
    bootGain: 1,
    gainList: '0.66x (specify 0), 1x, 2x, 4x, 8x, 16x',
    gainError: 'Error: gain may only be 0, 1, 2, 4, 8, 16 (0 means 2/3).',
    integrationTime: 'integration time not supported for ADS1115',
    readingMs: 9,
    range: { min: -32_768, max: 32_767 },
  },
};

/** Tells whether the firmware looks for a sensor and finds none; only a TSL2591 can tell. */
export function sensorIsMissing({ hardware }: Board): boolean {
  return hardware.build.sensor === 'TSL2591' && !hardware.sensor.plugged;
}

function measure(board: Board, { bootGain, range }: SensorSpec): number {
  const { sensor, mechanics } = board.hardware;
  const gain = board.gain === 0 ? 2 / 3 : (board.gain ?? bootGain);
  const scale = (gain / bootGain) * (board.lampLevel / BOOT_LAMP_LEVEL);
  const reading = Math.round(sensor.light(mechanics.sample) * scale);
  return clamp(reading, range.min, range.max);
}

function* readIntensity(board: Board, model: SensorSpec): Work {
  const { sensor } = board.hardware;
  if (!sensor.plugged) return '0';
  yield sensor.readingMs ?? model.readingMs;
  // A negative reading is printed unsigned.
  return String((sensor.pinned ?? measure(board, model)) & 0xffff);
}

function describeGain(board: Board, model: SensorSpec): string {
  return `light sensor gain ${model.gains[board.gain ?? model.bootGain]}`;
}

/** Sets the sensor's gain, and gives the reply. */
export function setGain(board: Board, name: SensorName, text: string): string {
  const model = SENSORS[name];
  const gain = wrap(readInteger(text), 16);
  if (!(gain in model.gains)) return model.gainError;
  if (!sensorIsMissing(board)) board.gain = gain;
  return describeGain(board, model);
}

/** Gives the commands that ask a light sensor something. */
export function sensorQueries(name: SensorName): CommandTable {
  const model = SENSORS[name];
  return {
    'light_sensor_intensity?': (board) => readIntensity(board, model),
    'light_sensor_integration_time?': () => model.integrationTime,
    'light_sensor_gain?': (board) => describeGain(board, model),
    'light_sensor_gain_values?': () => `light sensor gains: ${model.gainList}`,
  };
}
