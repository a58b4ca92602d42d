// SPDX-License-Identifier: Apache-2.0
import { AXES } from '../../../src/core/position';
import { checkLength } from '../fields';
import { extra, number, row, select, text } from '../form/controls';
import type { Item } from '../form/model';
import { list, type SubformSpec } from '../form/nested';
import { fileText } from '../form/rich-controls';
import { isEnv, isGiven, omit, type Values, valuesOf } from '../form/values';
import { positionFileCheck } from './file-check';
import { addPointHere } from './here';
import { isOpenEnded, type PlanPart } from './part';

const point: SubformSpec = {
  items: [
    row(
      undefined,
      [
        ...AXES.map((axis) =>
          number(axis, `Point ${axis}`, {
            prefix: axis,
            problem: (values, node) =>
              isGiven(values[axis]) ? checkLength(values[axis], valuesOf(node.plan)) : undefined,
          }),
        ),
        text('name', 'Point name', { placeholder: 'name' }),
      ],
      {
        when: ({ place }) => place === undefined,
        problem: (values) =>
          AXES.some((axis) => isGiven(values[axis])) ? undefined : 'Fill in at least one axis.',
      },
    ),
    text('place', 'Place', { when: ({ place }) => place !== undefined }),
  ],
  read: (value) => {
    if (typeof value === 'string') return { place: value };
    return Array.isArray(value) ? { x: value[0], y: value[1], z: value[2] } : valuesOf(value);
  },
  write: (values, original) =>
    values.place ?? { ...values, ...omit(valuesOf(original), [...AXES, 'name']) },
};

const namedPlace: SubformSpec = {
  items: [row(undefined, [text('place', 'Place', { placeholder: 'name', required: true })])],
  read: (value) => ({ place: value }),
  write: (values) => values.place ?? '',
};

const SITES = {
  here: 'Where the stage is',
  table: 'At a list of points',
  places: 'At named places',
  file: 'At the points of a position file',
};

const isAt =
  (...kinds: string[]) =>
  ({ sites }: Values): boolean =>
    kinds.includes(String(sites));

const needs = (key: string, noun: string) => (values: Values) =>
  Array.isArray(values[key]) && values[key].length === 0 ? `Add at least one ${noun}.` : undefined;

const items: Item[] = [
  select('sites', 'Scan', SITES, { icon: 'map-marker' }),
  list('pointTable', 'point', point, {
    when: isAt('table'),
    problem: needs('pointTable', 'point'),
  }),
  extra(addPointHere, { when: isAt('table') }),
  list('placeTable', 'place', namedPlace, {
    when: isAt('places'),
    problem: needs('placeTable', 'place'),
  }),
  fileText('pointText', 'File', {
    icon: 'file-text-o',
    placeholder: 'Paste or choose a CSV with x, y and z columns,\nor a Micro-Manager .pos file.',
    when: isAt('file'),
    required: true,
    check: positionFileCheck(),
    hint: 'The text is kept in the flow. Files in µm or mm need the stepSize setting.',
  }),
  select(
    'frame',
    'Points are',
    {
      offsets: 'Offsets from where the scan starts',
      absolute: 'Positions of the stage',
      first: 'Shifted so that the first is where the scan starts',
    },
    {
      icon: 'crosshairs',
      when: (values, node) =>
        isAt('table', 'file')(values) || values.fill === true || isOpenEnded(node),
      problem: (values, node) =>
        values.frame === 'first' && !isAt('table', 'file')(values) && !isOpenEnded(node)
          ? 'This needs a list or a file of points.'
          : undefined,
    },
  ),
];

function readPoints(points: unknown): Values {
  if (!isGiven(points)) return {};
  if (!Array.isArray(points)) return { sites: 'file', pointText: points };
  const isPlace = (each: unknown): boolean => typeof each === 'string' && !isEnv(each);
  if (points.length > 0 && points.every(isPlace)) return { sites: 'places', placeTable: points };
  return { sites: 'table', pointTable: points };
}

/** The points around which each grid and stack is laid. */
export const sites: PlanPart = {
  keys: ['points', 'absolute', 'origin'],
  items,
  read: ({ points, absolute, origin }) => ({
    ...readPoints(points),
    frame: frameOf({ absolute, origin }),
  }),
  write: (values) => ({
    points: values.pointText ?? values.pointTable ?? values.placeTable ?? (values.sites && []),
    absolute: values.frame === 'absolute' || undefined,
    origin: values.frame === 'first' ? 'first' : undefined,
  }),
};

function frameOf({ absolute, origin }: Values): string {
  if (origin === 'first') return 'first';
  return String(absolute) === 'true' ? 'absolute' : 'offsets';
}
