// SPDX-License-Identifier: Apache-2.0
import { AXES } from '../../../src/core/position';
import { checkLength, unitOf } from '../fields';
import { checkbox, checkNumber, extra, fold, number, select, text } from '../form/controls';
import type { Field, Item } from '../form/model';
import { compact, isGiven, isValues, textOf, type Values, valuesOf } from '../form/values';
import {
  axisRow,
  checkNumbers,
  fillsRegion,
  isListed,
  isScanned,
  readAxis,
  splitNumbers,
  writeAxis,
} from './axis';
import { setCornersHere } from './here';
import { isOpenEnded, type PlanPart } from './part';

function corner(key: string, label: string): Field {
  return text(key, label, {
    placeholder: 'x, y or the name of a place',
    when: ({ fill }) => fill === true,
    required: true,
    check: (typed, values) =>
      /^[\d\s;.+-]+,[\d\s,;.+-]+$/.test(textOf(typed)) ? checkNumbers(typed, values) : undefined,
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
  if (values.order === 'follow' && !isOpenEnded(node) && !hasGrid(values)) {
    return 'Say how far to follow, or give a grid.';
  }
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
    check: (value, values) => checkNumber(value, { min: 1 }) ?? checkLength(value, values),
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
