// SPDX-License-Identifier: Apache-2.0
import { fieldOf } from '../../core/plain-data';
import { quote } from '../../core/text';
import { BadFile, type FilePoint, type PositionFile } from './types';

const MAX_WARNINGS = 10;
const MICROMETRES = { x: 'um', y: 'um', z: 'um' } as const;

interface Device {
  name: unknown;
  values: unknown[];
}

/** One position, in the terms that both versions share. */
interface ListEntry {
  label: unknown;
  xyStage: unknown;
  zStage: unknown;
  devices: Device[];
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
export function readMicroManager(json: unknown): PositionFile {
  if (!isMicroManagerList(json)) {
    const cure = 'Give other points as an array, not as text: [{"x": 0, "y": 0}].';
    throw new BadFile(`is JSON, but not a Micro-Manager position list. ${cure}`);
  }
  const isOld = fieldOf(json, 'map') === undefined;
  const list = listAt(json, ...(isOld ? ['POSITIONS'] : ['map', 'StagePositions', 'array']));
  const warnings = new Set<string>();
  const entryOf = isOld ? oldEntry : newEntry;
  const points = list.map((item, index) => pointOf(entryOf(item), index, warnings));
  const format = isOld ? 'micro-manager-1.4' : 'micro-manager-2.0';
  return { format, points, warnings: [...warnings] };
}

function oldEntry(item: unknown): ListEntry {
  return {
    label: fieldOf(item, 'LABEL'),
    xyStage: fieldOf(item, 'DEFAULT_XY_STAGE'),
    zStage: fieldOf(item, 'DEFAULT_Z_STAGE'),
    devices: listAt(item, 'DEVICES').map((device) => ({
      name: fieldOf(device, 'DEVICE'),
      // A device with one axis keeps its value in X, even a focus drive.
      values: ['X', 'Y', 'Z']
        .slice(0, Number(fieldOf(device, 'AXES')))
        .map((key) => fieldOf(device, key)),
    })),
  };
}

function newEntry(item: unknown): ListEntry {
  return {
    label: fieldOf(item, 'Label', 'scalar'),
    xyStage: fieldOf(item, 'DefaultXYStage', 'scalar'),
    zStage: fieldOf(item, 'DefaultZStage', 'scalar'),
    devices: listAt(item, 'DevicePositions', 'array').map((device) => ({
      name: fieldOf(device, 'Device', 'scalar'),
      values: listAt(device, 'Position_um', 'array'),
    })),
  };
}

function pointOf(entry: ListEntry, index: number, warnings: Set<string>): FilePoint {
  const { label, xyStage, zStage, devices } = entry;
  const refuse = (problem: string): BadFile =>
    new BadFile(problem, `position ${index + 1}${label ? ` (${quote(label)})` : ''}`);
  const withAxes = (count: number): Device[] =>
    devices.filter(({ values }) => values.length === count);
  const xy = choose(withAxes(2), { named: xyStage, role: 'XY' }, warnings);
  const focus = choose(withAxes(1), { named: zStage, role: 'Z' }, warnings);
  if (!xy && !focus) {
    throw refuse('it has no coordinates of its XY or Z stage. Mark it again or remove it.');
  }
  const lengthOf = ({ name, values }: Device, axis: number): number => {
    const given = values[axis];
    const value = typeof given === 'string' && given.trim() !== '' ? Number(given) : given;
    if (typeof value === 'number' && Number.isFinite(value)) return value + 0;
    throw refuse(`${quote(name)} is at ${quote(given)}, which is no number. Correct it.`);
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
  warnings: Set<string>,
): Device | undefined {
  const device = named ? devices.find(({ name }) => name === named) : devices[0];
  const isClear = named ? device !== undefined : devices.length === 1;
  if (isClear || devices.length === 0 || warnings.size >= MAX_WARNINGS) return device;
  const names = quote(devices.map(({ name }) => name));
  if (device) {
    const choice = `${quote(device.name)} was taken, the first of ${names}`;
    warnings.add(`The position file names no default ${role} stage, so ${choice}.`);
  } else {
    // Another device, such as an autofocus offset, is no stand-in for the one that was named.
    const missing = `the default ${role} stage ${quote(named)}`;
    warnings.add(`Positions without ${missing} leave ${role} alone; ${names} was not used.`);
  }
  return device;
}

function listAt(value: unknown, ...keys: string[]): unknown[] {
  const list = fieldOf(value, ...keys);
  return Array.isArray(list) ? list : [];
}
