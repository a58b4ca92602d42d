// SPDX-License-Identifier: Apache-2.0
import type { Position } from '../../core/position';
import { allAxes, INTEGER, objectOf, objectWith } from '../../core/schema';
import { lackOf, partOf } from '../../drivers/parts';
import { setting } from '../setting';

const BOOLEAN = { type: 'boolean' } as const;

/** The optional hardware that was found at connect. */
export const MODULES = objectOf({
  lightSensor: { type: 'string', enum: ['TSL2591', 'ADS1115'] },
  endstops: objectWith({ min: BOOLEAN, max: BOOLEAN, soft: BOOLEAN }),
  illumination: objectWith({ cc: INTEGER, pwm: INTEGER }),
});

/** Which end each axis is at. */
export const ENDSTOP_STATE = allAxes({ type: 'integer', enum: [-1, 0, 1] });

/** The settings of the motor controller itself. */
export const BOARD_SETTINGS = {
  stepTime: setting({ type: 'integer', minimum: 1, maximum: 1_000_000 })({
    default: 1000,
    group: 'Board',
    label: 'Step time',
    unit: 'µs',
    description: 'The time of one motor step. Far below 1000, the motors lose steps unnoticed.',
    board: {
      lacks: (driver) => lackOf(driver, 'speed'),
      read: (driver) => partOf(driver, 'speed').stepTime(),
      write: (driver, value) => partOf(driver, 'speed').setStepTime(value),
      forgets: ({ traits }) => !traits.keepsTiming,
    },
  }),
  rampTime: setting({ type: 'integer', minimum: 0, maximum: 10_000_000 })({
    default: 0,
    group: 'Board',
    label: 'Ramp time',
    unit: 'µs',
    description: 'The time that a move takes to reach full speed.',
    board: {
      lacks: (driver) => lackOf(driver, 'speed'),
      read: (driver) => partOf(driver, 'speed').rampTime(),
      write: (driver, value) => partOf(driver, 'speed').setRampTime(value),
      forgets: ({ traits }) => !traits.keepsTiming,
    },
  }),
  maxima: setting(allAxes({ type: 'integer', minimum: -1, maximum: 1_000_000 }))({
    group: 'Board',
    label: 'Maxima',
    unit: 'steps',
    description: "The upper ends that soft endstops guard, in the board's own count; -1 is unset.",
    normalise: (given): Position => given,
    board: {
      lacks: (driver) => lackOf(driver, 'endstops'),
      read: (driver) => partOf(driver, 'endstops').maxima(),
      write: (driver, value) => partOf(driver, 'endstops').setMaxima(value),
    },
  }),
  testMode: setting(BOOLEAN)({
    default: false,
    group: 'Board',
    label: 'Endstop test mode',
    persist: 'none',
    description: 'In test mode a switch does not change the count, and homing does not park.',
    board: {
      lacks: (driver) => lackOf(driver, 'endstops'),
      read: async (driver) => partOf(driver, 'endstops').testMode(),
      write: (driver, on) => partOf(driver, 'endstops').setTestMode({ on }),
    },
  }),
  endstops: setting(ENDSTOP_STATE)({
    group: 'Board',
    label: 'Endstops',
    description: 'Which end each axis is at: -1 the minimum, 1 the maximum, 0 neither.',
    board: {
      lacks: (driver) => lackOf(driver, 'endstops'),
      read: (driver) => partOf(driver, 'endstops').state(),
    },
  }),
  firmware: setting({ type: 'string' })({
    group: 'Board',
    label: 'Firmware',
    description: 'The name and version that the board gives.',
    board: { lacks: () => undefined, read: async ({ firmware }) => firmware },
  }),
  modules: setting(MODULES)({
    group: 'Board',
    label: 'Modules',
    description: 'The optional hardware that was found at connect.',
    board: { lacks: () => undefined, read: async ({ modules }) => modules },
  }),
};
