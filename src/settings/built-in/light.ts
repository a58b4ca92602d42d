// SPDX-License-Identifier: Apache-2.0
import { objectOf } from '../../core/schema';
import type { Driver } from '../../drivers/driver';
import { lackOf, partOf } from '../../drivers/parts';
import { setting } from '../setting';

const LEVEL = { type: 'number', minimum: 0, maximum: 1 } as const;
// The board reads back a little less than it was given; writing that back would dim the lamp.
const READ_BACK_ERROR = 0.05;

type Illumination = number | { cc?: number; pwm?: number[] };

function outputsOf(value: Illumination | undefined): { cc?: number; pwm: number[] } {
  return typeof value === 'number' ? { cc: value, pwm: [] } : { pwm: [], ...value };
}

function pwmOutputsOf({ modules }: Driver): number {
  return modules.illumination?.pwm ?? 0;
}

async function readLamp(driver: Driver, known: Illumination | undefined): Promise<Illumination> {
  const level = await partOf(driver, 'lamp').level();
  const { cc, pwm } = outputsOf(known);
  if (known !== undefined && cc !== undefined && Math.abs(cc - level) <= READ_BACK_ERROR) {
    return known;
  }
  return pwm.length > 0 ? { cc: level, pwm } : level;
}

async function writeLamp(driver: Driver, value: Illumination, was?: Illumination): Promise<void> {
  const lamp = partOf(driver, 'lamp');
  const { cc, pwm } = outputsOf(value);
  // Channels that this package never lit may drive something else, and are left alone.
  const lit = Math.max(pwm.length, outputsOf(was).pwm.length);
  const channels = Math.min(lit, pwmOutputsOf(driver));
  if (cc !== undefined) await lamp.setLevel(cc);
  for (let channel = 0; channel < channels; channel++) {
    await lamp.setPwm(channel, pwm[channel] ?? 0);
  }
}

/** The settings of the lamp and the light sensor. */
export const LIGHT_SETTINGS = {
  illumination: setting({
    anyOf: [LEVEL, objectOf({ cc: LEVEL, pwm: { type: 'array', items: LEVEL, maxItems: 16 } })],
  })({
    default: 0.32,
    group: 'Light',
    label: 'Illumination',
    perChannel: true,
    description:
      'The lamp, from 0 to 1, with the PWM outputs off; or {"cc": 0.3, "pwm": [0, 1]} to set ' +
      'those too. Switching off never waits for the stage.',
    normalise: (given, current: Illumination | undefined): Illumination =>
      typeof given === 'number' ? given : { ...outputsOf(current), ...given },
    waitsForStage: (value) => {
      const { cc = 0, pwm } = outputsOf(value);
      return Math.max(cc, ...pwm) > 0;
    },
    board: {
      lacks: (driver) => lackOf(driver, 'lamp'),
      read: readLamp,
      unreadOutputs: (value) => outputsOf(value).pwm.length,
      write: writeLamp,
      forgets: () => true,
      refuses: (driver, value) => {
        const [{ cc = 0, pwm }, { onLevel }] = [outputsOf(value), partOf(driver, 'lamp')];
        if (onLevel !== undefined && cc !== 0 && cc !== onLevel) {
          return `The OpenFlexure server only switches its lamp: give 0, or ${onLevel} for on.`;
        }
        const channels = pwmOutputsOf(driver);
        return pwm.length <= channels ? undefined : `This board has ${channels} PWM outputs.`;
      },
    },
  }),
  lightGain: setting({ type: 'number', minimum: 0 })({
    group: 'Light',
    label: 'Light sensor gain',
    perChannel: true,
    description: 'The gain of the light sensor: one of lightGains.',
    board: {
      lacks: (driver) => lackOf(driver, 'lightSensor'),
      read: (driver) => partOf(driver, 'lightSensor').gain(),
      write: (driver, gain) => partOf(driver, 'lightSensor').setGain(gain),
      forgets: () => true,
      defaultFor: ({ modules }) => (modules.lightSensor === 'TSL2591' ? 25 : 1),
      refuses: (driver, gain) => {
        const { gains } = partOf(driver, 'lightSensor');
        return gains.includes(gain) ? undefined : `Use one of: ${gains.join(', ')}.`;
      },
    },
  }),
  lightGains: setting({ type: 'array', items: { type: 'number' } })({
    group: 'Light',
    label: 'Light sensor gains',
    description: 'The gains that this sensor offers.',
    board: {
      lacks: (driver) => lackOf(driver, 'lightSensor'),
      read: async (driver) => [...partOf(driver, 'lightSensor').gains],
    },
  }),
  lightIntegrationTime: setting({ type: ['number', 'null'] })({
    group: 'Light',
    label: 'Light sensor integration time',
    unit: 's',
    description: 'How long one reading gathers light; null for an ADS1115.',
    board: {
      lacks: (driver) => lackOf(driver, 'lightSensor'),
      read: async (driver) => partOf(driver, 'lightSensor').integrationTime ?? null,
    },
  }),
};
