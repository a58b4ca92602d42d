// SPDX-License-Identifier: Apache-2.0

import type { Pacer } from '../../core/pacer';
import { fieldOf } from '../../core/plain-data';
import { quote } from '../../core/text';
import { badFile, type FilePoint, LIMITS, type PositionFile, tooLarge } from './types';

const MAX_DEVICES = 1000;
const MAX_WARNINGS = 10;
const MICROMETRES = { x: 'um', y: 'um', z: 'um' } as const;

interface Device {
  name: unknown;
  values: unknown[];
}

/** One position, in the terms that both versions share. */
interface Entry {
  label: unknown;
  xyStage: unknown;
  zStage: unknown;
  devices: Device[];
}

interface Reporter {
  warn(text: string): void;
  refuse(problem: string): Error;
}

/** Tells whether parsed JSON is a position list of Micro-Manager 1.4 or 2.0. */
export function isMicroManagerList(parsedJson: unknown): boolean {
  return (
    Array.isArray(fieldOf(parsedJson, 'POSITIONS')) ||
    fieldOf(parsedJson, 'ID') === 'Micro-Manager XY-position list' ||
    fieldOf(parsedJson, 'format') === 'Micro-Manager Property Map' ||
    fieldOf(parsedJson, 'map', 'StagePositions') !== undefined
  );
}

/** Reads the positions of a parsed Micro-Manager list. */
export async function readMicroManager(
  json: unknown,
  source: string,
  pacer: Pacer,
): Promise<PositionFile> {
  const isOld = fieldOf(json, 'map') === undefined;
  const list = listAt(json, ...(isOld ? ['POSITIONS'] : ['map', 'StagePositions', 'array']));
  if (list.length > LIMITS.positions) throw tooLarge(source, LIMITS.positions, 'positions');
  const warnings = new Set<string>();
  const points: FilePoint[] = [];
  for (const item of list) {
    const entry = isOld ? oldEntry(item) : newEntry(item);
    points.push(
      pointOf(entry, {
        warn: (text) => {
          if (warnings.size < MAX_WARNINGS) warnings.add(text);
        },
        refuse: (problem) => {
          const label = entry.label ? ` (${quote(entry.label)})` : '';
          return badFile(source, problem, `position ${points.length + 1}${label}`);
        },
      }),
    );
    if (pacer.due()) await pacer.pause();
  }
  const format = isOld ? 'micro-manager-1.4' : 'micro-manager-2.0';
  return { format, points, warnings: [...warnings] };
}

function oldEntry(item: unknown): Entry {
  return {
    label: fieldOf(item, 'LABEL'),
    xyStage: fieldOf(item, 'DEFAULT_XY_STAGE'),
    zStage: fieldOf(item, 'DEFAULT_Z_STAGE'),
    devices: listAt(item, 'DEVICES')
      .slice(0, MAX_DEVICES)
      .map((device) => ({
        name: fieldOf(device, 'DEVICE'),
        // A device with one axis keeps its value in X, even a focus drive.
        values: ['X', 'Y', 'Z']
          .slice(0, Number(fieldOf(device, 'AXES')))
          .map((key) => fieldOf(device, key)),
      })),
  };
}

function newEntry(item: unknown): Entry {
  return {
    label: fieldOf(item, 'Label', 'scalar'),
    xyStage: fieldOf(item, 'DefaultXYStage', 'scalar'),
    zStage: fieldOf(item, 'DefaultZStage', 'scalar'),
    devices: listAt(item, 'DevicePositions', 'array')
      .slice(0, MAX_DEVICES)
      .map((device) => ({
        name: fieldOf(device, 'Device', 'scalar'),
        values: listAt(device, 'Position_um', 'array'),
      })),
  };
}

function pointOf({ label, xyStage, zStage, devices }: Entry, reporter: Reporter): FilePoint {
  const withAxes = (count: number): Device[] =>
    devices.filter(({ values }) => values.length === count);
  const xy = choose(withAxes(2), { named: xyStage, role: 'XY' }, reporter);
  const focus = choose(withAxes(1), { named: zStage, role: 'Z' }, reporter);
  if (!xy && !focus) {
    throw reporter.refuse(
      'it has no coordinates of its XY or Z stage. Mark it again or remove it.',
    );
  }
  const lengthOf = ({ name, values }: Device, index: number): number => {
    const given = values[index];
    const value = typeof given === 'string' && given.trim() !== '' ? Number(given) : given;
    if (typeof value === 'number' && Number.isFinite(value)) return value + 0;
    throw reporter.refuse(`${quote(name)} is at ${quote(given)}, which is no number. Correct it.`);
  };
  const name = typeof label === 'string' || typeof label === 'number' ? String(label).trim() : '';
  return {
    name: name || undefined,
    x: xy && lengthOf(xy, 0),
    y: xy && lengthOf(xy, 1),
    z: focus && lengthOf(focus, 0),
    units: MICROMETRES,
  };
}

function choose(
  devices: Device[],
  { named, role }: { named: unknown; role: string },
  reporter: Reporter,
): Device | undefined {
  const [first] = devices;
  if (!first) return undefined;
  const names = (): string => quote(devices.map(({ name }) => name));
  if (!named) {
    if (devices.length > 1) {
      const choice = `${quote(first.name)} was taken, the first of ${names()}`;
      reporter.warn(`The position file names no default ${role} stage, so ${choice}.`);
    }
    return first;
  }
  const device = devices.find(({ name }) => name === named);
  // Another device, such as an autofocus offset, is no stand-in for the one that was named.
  if (!device) {
    const missing = `the default ${role} stage ${quote(named)}`;
    reporter.warn(`Positions without ${missing} leave ${role} alone; ${names()} was not used.`);
  }
  return device;
}

function listAt(value: unknown, ...keys: string[]): unknown[] {
  const list = fieldOf(value, ...keys);
  return Array.isArray(list) ? list : [];
}
