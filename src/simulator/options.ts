// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../core/clock';
import { notConfigured } from '../core/errors';
import type { Position } from '../core/position';
import { FAMILIES, FAMILY_NAMES, type Family, type FamilyTraits } from './families';
import type { MechanicsOptions } from './mechanics';

/** The light sensors that a board can be built with. */
export type SensorName = 'TSL2591' | 'ADS1115';

/** Where switches close, in physical motor steps; one at infinity is broken and never closes. */
export interface SwitchPositions {
  minAt?: Position;
  maxAt?: Position;
}

/** Which ends have endstops; by default switches sit 10,000 steps either side of zero. */
interface EndstopOptions extends SwitchPositions {
  min?: boolean;
  max?: boolean;
  /** A limit on the count acts as the endstop at each end that has no switches. */
  soft?: boolean;
  /** The stored maxima; 20,000 each by default. */
  maxima?: Position;
}

/** Gives the lines that answer a command of custom firmware, or nothing for no reply. */
type CustomReply = (line: string) => string | readonly string[] | undefined;

/** A command of custom firmware, which may repeat its line before it answers. */
type CustomCommand = CustomReply | { reply: CustomReply; echo?: boolean };

/** What a simulated board is built from. */
export interface SimulatorOptions {
  clock: Clock;
  /** `v1.0.4` by default. */
  firmware?: Family;
  /** A TSL2591 by default, where the family can have one. */
  lightSensor?: SensorName | 'none';
  endstops?: EndstopOptions;
  /** The count that it starts with. */
  count?: Position;
  /** The physical motor steps that it starts at; `count` by default. */
  motor?: Position;
  /** `blank` is a board fresh from flashing: its count and maxima are all -1. */
  eeprom?: 'used' | 'blank';
  /** The stored mode of v1 firmware; false by default. */
  blockingMoves?: boolean;
  mechanics?: Partial<MechanicsOptions>;
  /** Like an Arduino Nano: opening the port resets it, and each reset leaves it deaf for 1.8 s. */
  resetsOnOpen?: boolean;
  /** Like a Leonardo: after power-up it prints its banner to the first who opens the port. */
  bannerOnFirstOpen?: boolean;
  /** The reading at the sensor's boot gain and the lamp's boot level. */
  light?: (sample: Position) => number;
  /** Commands of custom firmware by prefix; they go before the built-in ones. */
  commands?: Readonly<Record<string, CustomCommand>>;
  /** Milliseconds for one reading; the real sensor's by default. */
  readingMs?: number;
  /** Milliseconds for one byte on the cable; that of 115200 baud by default. */
  byteMs?: number;
  /** Milliseconds to write one byte of EEPROM; 3.4 by default. */
  eepromByteMs?: number;
}

/** A firmware family and the modules that were compiled into it. */
export interface Build {
  family: FamilyTraits;
  sensor: SensorName | undefined;
  endstops: { min: boolean; max: boolean; soft: boolean } | undefined;
}

function requireModule(firmware: Family, module: 'lightSensor' | 'endstops'): void {
  if (FAMILIES[firmware].modules[module]) return;
  const supported = FAMILY_NAMES.filter((name) => FAMILIES[name].modules[module]);
  const what = module === 'endstops' ? 'endstops' : 'a light sensor';
  throw notConfigured(
    `The simulator's firmware "${firmware}" cannot have ${what}. ` +
      `Leave that option out, or choose one of: ${supported.join(', ')}.`,
  );
}

/** Fills in a build's defaults, and refuses a module that the family never had. */
export function resolveBuild(options: Omit<SimulatorOptions, 'clock'>): Build {
  const { firmware = 'v1.0.4', endstops: { min = false, max = false, soft = false } = {} } =
    options;
  const family = FAMILIES[firmware];
  const sensor = options.lightSensor ?? (family.modules.lightSensor ? 'TSL2591' : 'none');
  const endstops = min || max || soft ? { min, max, soft } : undefined;
  if (sensor !== 'none') requireModule(firmware, 'lightSensor');
  if (endstops) requireModule(firmware, 'endstops');
  return { family, sensor: sensor === 'none' ? undefined : sensor, endstops };
}
