// SPDX-License-Identifier: Apache-2.0
import type { Position } from '../../core/position';
import type { Query } from '../../serial/link';
import type { EndstopState } from '../driver';

/** The reply to `version`, which the firmware also prints when it starts. */
export const BANNER = /(?:Sangaboard Firmware|OpenFlexure Motor Board) v\d+\.\d.*/;

/** What the firmware prints as it starts with its light sensor unplugged. */
export const SENSOR_MISSING = /No light sensor found/;

/** Each firmware's reply to a command that it lacks. */
export const UNKNOWN_COMMAND =
  /^(Type 'help' for a list|Invalid command|Command not recogni[sz]ed)/;

/** The end of a move on deaf firmware, and its start on v1. */
export const DONE = /done\.?\s*$/i;

/** What v1.0-beta prints, over and over, at an endstop. */
export const ENDSTOP_HIT = /^Endstop hit:/;

function readNumber(pattern: RegExp): (line: string) => number | undefined {
  return (line) => {
    const digits = pattern.exec(line)?.[1];
    return digits === undefined ? undefined : Number(digits);
  };
}

function readTriple(line: string): Position | undefined {
  const found = /^\s*(-?\d{1,10}) (-?\d{1,10}) (-?\d{1,10})\s*$/.exec(line);
  return found ? { x: Number(found[1]), y: Number(found[2]), z: Number(found[3]) } : undefined;
}

function readEndstops(line: string): EndstopState | undefined {
  const state = readTriple(line);
  const isState = state && Object.values(state).every((end) => Math.abs(end) <= 1);
  return isState ? (state as EndstopState) : undefined;
}

function readIntensity(line: string): number | undefined {
  return /^\s*\d{1,5}\s*$/.test(line) && Number(line) <= 0xffff ? Number(line) : undefined;
}

function readMoving(line: string): boolean | undefined {
  return /^\s*(true|false)\s*$/.test(line) ? line.includes('true') : undefined;
}

function query<T>(line: string, read: Query<T>['read'], format = line): Query<T> {
  return { line, read, format };
}

/** The firmware's read commands, each with the way to know and parse its reply. */
export const QUERIES = {
  position: query('p?', readTriple, 'three integers'),
  maxima: query('max_p?', readTriple, 'three integers'),
  endstops: query('endstops?', readEndstops, 'three integers'),
  moving: query('moving?', readMoving),
  stepTime: query('dt?', readNumber(/minimum step delay (-?\d+)\s*$/)),
  rampTime: query('ramp_time?', readNumber(/ramp[ _]time (-?\d+)\s*$/)),
  intensity: query('light_sensor_intensity?', readIntensity),
  gain: query('light_sensor_gain?', readNumber(/light sensor gain (\d+(?:\.\d+)?)x/)),
  integrationMs: query('light_sensor_integration_time?', readNumber(/integration time (\d+) ms/)),
  lampLevel: query('led_cc?', readNumber(/CC LED:\s*(\d+(?:\.\d+)?)\s*$/)),
};
