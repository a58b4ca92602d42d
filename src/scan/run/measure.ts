// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../../core/errors';
import { numberIn, toPlainData } from '../../core/plain-data';
import { originAt } from '../../core/schema';
import type { LightReading } from '../../drivers/driver';
import { partOf } from '../../drivers/parts';
import type { Returned } from '../../jobs/loan';
import type { Stage } from '../../stage/stage';
import type { Plan } from '../plan/plan';

/** What was found at one point. */
export interface Measurement {
  /** Plain data or a Buffer; `undefined` if nothing is measured. */
  value: unknown;
  light?: Omit<LightReading, 'intensity'>;
  flags?: string[];
}

/** One way of measuring. */
export interface Probe {
  /** About how long one measurement takes. */
  seconds: number;
  measure(signal: AbortSignal): Promise<Measurement>;
}

/** Gives a plan's way of measuring, or throws `NOT_SUPPORTED` if the board lacks it. */
export function probeFor({ measure = 'none' }: Plan, stage: Stage): Probe {
  const sensor = measure === 'light' ? partOf(stage.driver, 'lightSensor') : undefined;
  return {
    seconds: sensor?.readingTime ?? 0,
    measure: async (signal) => {
      await stage.settle(signal);
      if (!sensor) return { value: undefined };
      // By the driver of the moment, since the link may be remade between rounds.
      const { intensity, ...light } = await partOf(stage.driver, 'lightSensor').read();
      return { value: intensity, light, flags: light.saturated ? ['saturated'] : undefined };
    },
  };
}

/** Takes what a flow brought back as a point's value, or throws `POINT_FAILED`. */
export function valueFromFlow({ value, failure }: Returned): unknown {
  try {
    if (failure !== undefined) throw new Error(failure);
    if (value === undefined) return null;
    // A copy, since the flow may go on to change its own.
    if (Buffer.isBuffer(value)) return Buffer.from(value);
    // A program prints its number as text; digits with a leading zero are a label.
    if (typeof value === 'string')
      return /^\s*0\d/.test(value) ? value : (numberIn(value) ?? value);
    return toPlainData(value, {}, originAt('msg.payload'));
  } catch (error) {
    throw new StageError('POINT_FAILED', `The flow's measurement failed: ${messageOf(error)}`);
  }
}

/** Names the file for a point whose value is bytes, by what they begin with. */
export function fileNameFor(index: number, bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 4);
  const kinds = { jpg: /^ffd8ff/, png: /^89504e47/, tiff: /^(49492a00|4d4d002a)/ };
  const [extension = 'bin'] = Object.entries(kinds).find(([, magic]) => magic.test(start)) ?? [];
  return `point-${String(index).padStart(6, '0')}.${extension}`;
}
