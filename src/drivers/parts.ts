// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import type { Driver } from './driver';

const HOW_TO_GET = {
  motors: 'cannot release its motors. Connect to the Sangaboard by its serial port for that.',
  speed: 'has no adjustable speed. Use official Sangaboard firmware, by its serial port.',
  lightSensor:
    'has no light sensor. Connect a TSL2591 or an ADS1115, and flash firmware built with it.',
  endstops:
    'has no usable end switches. Fit them and flash firmware v0.4 or v0.5.1 built with ' +
    'endstops, or find the ends with the range-of-motion node.',
  lamp:
    'has no lamp output. It needs a Sangaboard v0.5 with firmware v1.0.4 or later, by its ' +
    'serial port or a recent version 3 server.',
  terminal: 'takes no raw commands. Connect to the Sangaboard by its serial port for that.',
} as const;

/** The name of something that not every controller has. */
export type DriverPart = keyof typeof HOW_TO_GET;

/** Says that a controller lacks a part and how to get it, or gives `undefined` if it has it. */
export function lackOf(driver: Driver, part: DriverPart): string | undefined {
  return driver[part] ? undefined : `This board (${driver.firmware}) ${HOW_TO_GET[part]}`;
}

/** Gives a controller's part, or throws `NOT_SUPPORTED` with how to get it. */
export function partOf<P extends DriverPart>(driver: Driver, part: P): NonNullable<Driver[P]> {
  const found = driver[part];
  if (!found) throw new StageError('NOT_SUPPORTED', lackOf(driver, part) ?? part);
  return found;
}
