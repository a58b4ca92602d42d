// SPDX-License-Identifier: Apache-2.0
import type { Link } from '../../serial/link';
import type { Driver, Timing } from '../driver';
import type { Dialect } from './dialects';
import { openEndstops, type Switches } from './endstops';
import { openLamp, probeLampChannels } from './lamp';
import { openLightSensor, probeSensorModel, type SensorModel } from './light-sensor';

/** The optional hardware that a board turned out to have. */
export interface FoundModules
  extends Pick<Driver, 'modules' | 'lightSensor' | 'endstops' | 'lamp'> {
  /** Its firmware prints bare numbers without end while an endstop is triggered. */
  hasEndstopNoise: boolean;
  /** How many times as fast as real time it runs: 1, unless it lists another rate. */
  clockRate: number;
}

/** Reads the reply to `list_modules`, ignoring the lines that it does not know. */
export function parseModuleList(lines: string[]): { sensor?: SensorModel; switches?: Switches } {
  const text = lines.join('\n');
  const sensor = /Light Sensor:\s*(TSL2591|ADS1115)/.exec(text)?.[1] as SensorModel | undefined;
  const words = /Endstops:(.*)/.exec(text)?.[1]?.split(' ') ?? [];
  const [min, max] = [words.includes('min'), words.includes('max')];
  return { sensor, switches: min || max ? { min, max, soft: words.includes('soft') } : undefined };
}

/** Finds and opens the board's optional hardware. */
export async function findModules(
  link: Link,
  board: { dialect: Dialect; timing: () => Timing; isSensorMissing: boolean },
): Promise<FoundModules> {
  const { dialect, timing } = board;
  const lines = await link.collect('list_modules');
  const listed = parseModuleList(lines);
  const switches = dialect.usableEndstops ? listed.switches : undefined;
  const hasEndstopNoise = listed.switches !== undefined && !dialect.usableEndstops;
  const model = listed.sensor ?? (dialect.listsSensor ? undefined : await probeSensorModel(link));
  const lightSensor =
    model && !board.isSensorMissing
      ? await openLightSensor(link, { model, hasEndstopNoise })
      : undefined;
  const channels = dialect.mayHaveLamp ? await probeLampChannels(link) : undefined;
  return {
    modules: {
      ...(lightSensor && { lightSensor: model }),
      ...(switches && { endstops: switches }),
      ...(channels && { illumination: channels }),
    },
    lightSensor,
    endstops: switches && (await openEndstops(link, { switches, timing })),
    lamp: channels && openLamp(link, channels),
    hasEndstopNoise,
    clockRate: Number(/^Clock rate: ([\d.]+)$/m.exec(lines.join('\n'))?.[1]) || 1,
  };
}
