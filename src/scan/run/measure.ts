// SPDX-License-Identifier: Apache-2.0
import { messageOf, StageError } from '../../core/errors';
import { exactNumberIn, toPlainData } from '../../core/plain-data';
import type { Position } from '../../core/position';
import { originAt } from '../../core/schema';
import type { LightReading } from '../../drivers/driver';
import { partOf } from '../../drivers/parts';
import type { Returned } from '../../jobs/loan';
import type { Stage } from '../../stage/stage';
import type { Room } from '../plan/follow';
import type { Channel } from '../plan/layout';
import type { Plan } from '../plan/plan';
import type { Site } from '../plan/sites';
import type { Target } from '../plan/targets';
import type { Tile } from '../plan/tile-order';
import type { Content } from './journal';
import { bytesOf, type Point } from './result';

const MAX_VALUE_BYTES = 16e6;

/** What was found at one point. */
export interface Measurement {
  /** Plain data or a Buffer; `undefined` if nothing is measured. */
  value: unknown;
  light?: Omit<LightReading, 'intensity'>;
  flags?: string[];
  picture?: Picture;
}

/** A frame that is saved as a tile, whatever the point's value turns out to be. */
export interface Picture {
  /** Its path in the scan's folder. */
  path: string;
  bytes: Buffer;
  develop(point: Point): Promise<Content>;
}

/** How a scout gets about; positions are in the coordinates of the scan's files. */
export interface Way {
  /** Moves there, and holds the channel's settings. */
  approach(position: Position, channel: Channel | undefined): Promise<void>;
  today(position: Position): Position;
  room(): Room;
}

/** A target at the height where it is to be measured, with what was seen there. */
export interface Aimed extends Target {
  flags?: string[];
  /** Why it could not be looked at, which fails its point. */
  failure?: StageError;
}

/** Steers a scan by what it sees. */
export interface Scout {
  /** Gives a site's tiles one at a time, or `undefined` to keep to the plan's. */
  tilesOf(site: Site, round: number, way: Way): Iterable<Tile> | undefined;
  aim(target: Target, way: Way): Promise<Aimed>;
  /** Takes each point in order: first those that were saved before a resume, then new ones. */
  recall(point: Point): void;
}

/** One way of measuring. */
export interface Probe {
  /** About how long one measurement takes. */
  seconds: number;
  /** The wait after a move, unless `settleTime` is set. */
  settleSeconds: number;
  /** About how much of the disk one picture takes. */
  bytes?: number;
  scout?: Scout;
  /** About how long the scout takes over a round of so many tiles. */
  secondsLooking?(tiles: number): number;
  measure(target: Target): Promise<Measurement>;
}

/** Gives the probe that reads the light sensor or nothing, or throws `NOT_SUPPORTED`. */
export function sensorProbe({ measure }: Plan, stage: Stage, signal: AbortSignal): Probe {
  const sensor = measure === 'light' ? partOf(stage.driver, 'lightSensor') : undefined;
  return {
    seconds: sensor?.readingTime ?? 0,
    settleSeconds: 0,
    measure: async () => {
      await stage.settle(signal);
      if (!sensor) return { value: undefined };
      // By the driver of the moment, since the link may be remade between rounds.
      const reading = await partOf(stage.driver, 'lightSensor').read();
      const { intensity: value, gain, integrationTime, saturated } = reading;
      const flags = saturated ? ['saturated'] : undefined;
      return { value, light: { gain, integrationTime, saturated }, flags };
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
    const readBytes = (bytes: Buffer): string => bytes.toString('base64');
    const data = toPlainData(value, {}, originAt('msg.payload'), { readBytes });
    if (bytesOf(data) > MAX_VALUE_BYTES) {
      throw new Error(`msg.payload is over ${MAX_VALUE_BYTES / 1e6} MB. Send it as a Buffer.`);
    }
    // A program prints its number as text; digits with a leading zero are a label.
    const isNumeric = typeof data === 'string' && !/^\s*0\d/.test(data);
    return (isNumeric ? exactNumberIn(data) : undefined) ?? data;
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
