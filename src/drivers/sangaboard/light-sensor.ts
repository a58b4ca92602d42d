// SPDX-License-Identifier: Apache-2.0
import { invalidInput, StageError } from '../../core/errors';
import { quote } from '../../core/text';
import { Sequence } from '../../core/waiting';
import type { Link } from '../../serial/link';
import type { LightSensor, Modules } from '../driver';
import { notApplied, sendCommand } from './commands';
import { QUERIES } from './replies';

/** The light sensors that the firmware can be built for. */
export type SensorModel = NonNullable<Modules['lightSensor']>;

interface Chip {
  gains: readonly number[];
  /** Seconds that a reading takes besides the integration time. */
  overhead: number;
  intensity(printed: number): number;
  isSaturated(intensity: number, integrationMs: number | undefined): boolean;
}

const TSL2591_GAIN_AT_BOOT = 25;
// The ADS1115's gain of two thirds is printed as 0.66 and asked for as 0.
const TWO_THIRDS = 0.66;

const CHIPS: Readonly<Record<SensorModel, Chip>> = {
  TSL2591: {
    gains: [1, 25, 428, 9876],
    overhead: 0.024,
    intensity: (printed) => printed,
    isSaturated: (intensity, ms = 100) => intensity >= (ms <= 100 ? 37888 : 0xffff),
  },
  ADS1115: {
    gains: [TWO_THIRDS, 1, 2, 4, 8, 16],
    overhead: 0.012,
    intensity: (printed) => (printed > 0x7fff ? printed - 0x10000 : printed),
    isSaturated: (intensity) => Math.abs(intensity) >= 0x7fff,
  },
};

const gainLine = (gain: number): string => `light_sensor_gain ${Math.floor(gain)}`;

/** Asks firmware that does not list its sensor which one it was built for, if any. */
export async function probeSensorModel(link: Link): Promise<SensorModel | undefined> {
  const lines = await link.collect(QUERIES.gain.line);
  const reply = lines.find((line) => QUERIES.gain.read(line) !== undefined);
  if (reply === undefined) return undefined;
  return /\((Low|Medium|High|Max)\)/.test(reply) ? 'TSL2591' : 'ADS1115';
}

// An unplugged TSL2591 reads 0, and its warning is missed when opening the port resets nothing. It
// is detected by its gain, which cannot be changed.
async function isTsl2591Present(link: Link, gain: number): Promise<boolean> {
  if (gain !== TSL2591_GAIN_AT_BOOT) return true;
  await sendCommand(link, gainLine(1));
  const changed = await link.ask(QUERIES.gain);
  await sendCommand(link, gainLine(gain));
  return changed !== gain;
}

// Endstop messages are bare numbers too, so a reading counts only if it is the only one.
async function readAmidNoise(link: Link): Promise<number> {
  const numbers = (await link.collect(QUERIES.intensity.line)).filter((line) => /\d$/.test(line));
  const reading = numbers.length === 1 ? QUERIES.intensity.read(numbers[0] ?? '') : undefined;
  if (reading !== undefined) return reading;
  throw new StageError(
    'BAD_REPLY',
    "The light reading was lost among this firmware's endstop messages. Move off the endstop, " +
      'or build the firmware without endstops.',
  );
}

/** Opens the light sensor, or gives `undefined` if it turns out to be unplugged. */
export async function openLightSensor(
  link: Link,
  { model, hasEndstopNoise }: { model: SensorModel; hasEndstopNoise: boolean },
): Promise<LightSensor | undefined> {
  const chip = CHIPS[model];
  const isTsl2591 = model === 'TSL2591';
  if (isTsl2591 && !(await isTsl2591Present(link, await link.ask(QUERIES.gain)))) return undefined;
  const integrationMs = isTsl2591 ? await link.ask(QUERIES.integrationMs) : undefined;
  const integrationTime = integrationMs === undefined ? undefined : integrationMs / 1000;
  let gain = await link.ask(QUERIES.gain);
  const readGain = async (): Promise<number> => {
    gain = await link.ask(QUERIES.gain);
    return gain;
  };
  // A reading between a change of gain and its read-back would be labelled with the old gain.
  const inOrder = new Sequence();
  return {
    gains: chip.gains,
    integrationTime,
    readingTime: (integrationTime ?? 0) + chip.overhead,
    gain: () => inOrder.run(readGain),
    read: () =>
      inOrder.run(async () => {
        const printed = await (hasEndstopNoise ? readAmidNoise(link) : link.ask(QUERIES.intensity));
        const intensity = chip.intensity(printed);
        const saturated = chip.isSaturated(intensity, integrationMs);
        return { intensity, gain, integrationTime, saturated };
      }),
    setGain: (wanted) =>
      inOrder.run(async () => {
        if (!chip.gains.includes(wanted)) {
          const valid = chip.gains.join(', ');
          throw invalidInput(`The ${model} has no gain of ${quote(wanted)}. Use one of: ${valid}.`);
        }
        await sendCommand(link, gainLine(wanted));
        if ((await readGain()) !== wanted) throw notApplied(gainLine(wanted), gain);
      }),
  };
}
