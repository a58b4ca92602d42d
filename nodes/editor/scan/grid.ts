// SPDX-License-Identifier: Apache-2.0
import { checkLength, unitOf } from '../fields';
import { checkbox, extra, fold, number, row, select, text } from '../form/controls';
import type { Field, Item } from '../form/model';
import {
  compact,
  isGiven,
  isValues,
  numberOrText,
  textOf,
  type Values,
  valuesOf,
} from '../form/values';

import { setCornersHere } from './here';
import { isOpenEnded, MOST_POINTS, type PlanPart } from './part';

const AXES = ['x', 'y', 'z'];

/** Where spaces part the numbers, "0,5" stays whole and is marked, rather than read as 0 and 5. */
function splitNumbers(value: unknown): (number | string)[] {
  const typed = textOf(value).trim();
  const pieces = typed.split(/[\s;]/.test(typed) ? /\s*;\s*|,?\s+|,$/ : ',');
  return pieces.filter(Boolean).map(numberOrText);
}

const checkNumbers = (value: unknown, values: Values): string | undefined =>
  splitNumbers(value)
    .map((each) => checkLength(each, values))
    .find(Boolean);

const fillsRegion = (axis: string, values: Values): boolean => axis !== 'z' && values.fill === true;
const overlaps = (axis: string, values: Values, node: Values): boolean =>
  axis !== 'z' && isGiven(values.overlap) && node.measure === 'camera';
const isListed = (axis: string, values: Values): boolean =>
  values[`${axis}Kind`] === 'list' && !fillsRegion(axis, values);

/** Tells whether the form lays points along an axis. */
export function isScanned(axis: string, values: Values): boolean {
  const key = `${axis}${isListed(axis, values) ? 'List' : 'Count'}`;
  return fillsRegion(axis, values) || isGiven(values[key]);
}

/** Gives the number of points along an axis, as far as the form knows it. */
export function countAlong(axis: string, values: Values): number {
  if (fillsRegion(axis, values)) return 1;
  const listed = splitNumbers(values[`${axis}List`]).length;
  return Number(isListed(axis, values) ? listed : values[`${axis}Count`]) || 1;
}

function axisRow(axis: string): Item {
  const isEven = (values: Values): boolean => !isListed(axis, values);
  const fields = [
    select(
      `${axis}Kind`,
      `${axis} spacing`,
      { even: 'Evenly', list: 'Offsets' },
      {
        when: (values) => !fillsRegion(axis, values),
      },
    ),
    number(`${axis}Count`, `${axis} count`, {
      suffix: 'points',
      whole: true,
      min: 1,
      max: MOST_POINTS,
      when: (values) => isEven(values) && !fillsRegion(axis, values),
      required: (values, node) => isGiven(values[`${axis}Step`]) && !overlaps(axis, values, node),
    }),
    number(`${axis}Step`, `${axis} step`, {
      check: checkLength,
      suffix: (values) => `${unitOf(values)} apart`,
      when: (values, node) => isEven(values) && !overlaps(axis, values, node),
      required: (values) => isScanned(axis, values) && values[`${axis}Count`] !== 1,
    }),
    text(`${axis}List`, `${axis} offsets`, {
      placeholder: '-50, 0, 50',
      suffix: unitOf,
      when: (values) => isListed(axis, values),
      check: checkNumbers,
    }),
  ];
  const icon = { x: 'arrows-h', y: 'arrows-v' }[axis] ?? 'bars';
  return row(axis === 'z' ? 'Stack in z' : `Grid in ${axis}`, fields, {
    icon,
    when: (values, node) => !(fillsRegion(axis, values) && overlaps(axis, values, node)),
  });
}

function corner(key: string, label: string): Field {
  return text(key, label, {
    placeholder: 'x, y or the name of a place',
    when: ({ fill }) => fill === true,
    required: true,
  });
}

/** Tells whether the form lays tiles side by side. */
export function hasGrid(values: Values): boolean {
  const follows = values.order === 'follow' && isGiven(values.maxDistance);
  return follows || isScanned('x', values) || isScanned('y', values);
}

const hasSites = ({ sites }: Values): boolean => sites !== 'here';

const ORDERS = {
  snake: 'Snake: back and forth',
  raster: 'Raster: every row the same way',
  spiral: 'Spiral: outwards from the middle',
  fastest: 'Fastest: also reorders the points',
  follow: 'Follow: outwards, only where there is sample',
};

function orderProblem(values: Values, node: Values): string | undefined {
  if (values.order === 'follow' && node.measure !== 'camera') return 'This order needs pictures.';
  if (values.order === 'follow' && !isOpenEnded(node) && !hasGrid(values))
    return 'Say how far to follow, or give a grid.';
  const fits = isOpenEnded(node) || hasGrid(values) || values.order === 'fastest';
  return fits || values.order === 'snake' ? undefined : 'This order needs a grid.';
}

const items: Item[] = [
  ...AXES.map(axisRow),
  checkbox('centred', 'Centre the grid and the stack on each point', {
    when: (values, node) =>
      isOpenEnded(node) ||
      AXES.some((it) => isScanned(it, values) && !isListed(it, values) && !fillsRegion(it, values)),
  }),
  select('order', 'Order', ORDERS, {
    icon: 'random',
    when: (values, node) =>
      isOpenEnded(node) || hasGrid(values) || hasSites(values) || node.measure === 'camera',
    problem: orderProblem,
  }),
  number('maxDistance', 'Follow up to', {
    check: checkLength,
    min: 1,
    suffix: (values) => `${unitOf(values)} from the first tile`,
    hint: 'Start with sample in view. Needs a camera mapping.',
    when: ({ order }) => order === 'follow',
  }),
  fold('Cover an area', [
    checkbox('fill', 'Fill the rectangle between two corners'),
    corner('regionFrom', 'One corner'),
    corner('regionTo', 'The opposite'),
    extra(setCornersHere, { when: ({ fill }) => fill === true }),
    number('overlap', 'Overlap', {
      suffix: 'of the picture, such as 0.3',
      min: 0,
      max: 0.9,
      hint: 'Sets the x and y steps. Needs a camera mapping.',
      when: (_, node) => node.measure === 'camera',
    }),
  ]),
];

function readAxis(axis: string, stored: unknown): Values {
  if (isGiven(stored) && !isValues(stored)) {
    const offsets = Array.isArray(stored) ? stored.join(', ') : stored;
    return { [`${axis}Kind`]: 'list', [`${axis}List`]: offsets };
  }
  return { [`${axis}Count`]: valuesOf(stored).count, [`${axis}Step`]: valuesOf(stored).step };
}

function writeAxis(axis: string, values: Values): unknown {
  if (isGiven(values[`${axis}List`])) return splitNumbers(values[`${axis}List`]);
  const even = compact({ count: values[`${axis}Count`], step: values[`${axis}Step`] });
  return Object.keys(even).length > 0 ? even : undefined;
}

function readCorner(stored: unknown): unknown {
  const numbers = isValues(stored) ? AXES.map((axis) => stored[axis]) : stored;
  return Array.isArray(numbers) ? numbers.join(', ').replace(/[, ]+$/, '') : stored;
}

function writeCorner(typed: unknown, original: unknown): unknown {
  if (isGiven(typed) && typed === readCorner(original)) return original;
  const [x, y, z, ...rest] = splitNumbers(typed);
  const skipsAxis = /(^|,)\s*,/.test(textOf(typed));
  const isPosition =
    [x, y, z ?? 0].every((it) => typeof it === 'number') && rest.length === 0 && !skipsAxis;
  return isPosition ? compact({ x, y, z }) : (typed ?? '');
}

/** The grid and the stack at each point, and the order in which they are visited. */
export const grid: PlanPart = {
  keys: [...AXES, 'centred', 'order', 'maxDistance', 'region', 'overlap'],
  items,
  read: ({ region, ...plan }) => ({
    ...Object.assign({}, ...AXES.map((axis) => readAxis(axis, plan[axis]))),
    fill: isGiven(region),
    regionFrom: readCorner(valuesOf(region).from),
    regionTo: readCorner(valuesOf(region).to),
  }),
  write: (values, original) => ({
    ...Object.fromEntries(AXES.map((axis) => [axis, writeAxis(axis, values)])),
    region: values.fill && {
      from: writeCorner(values.regionFrom, valuesOf(original.region).from),
      to: writeCorner(values.regionTo, valuesOf(original.region).to),
    },
  }),
};
