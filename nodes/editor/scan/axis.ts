// SPDX-License-Identifier: Apache-2.0
import { MAX_POINTS } from '../../../src/scan/plan/plan';
import { checkLength, unitOf } from '../fields';
import { number, row, select, text } from '../form/controls';
import type { Item } from '../form/model';
import {
  compact,
  isGiven,
  isValues,
  numberOrText,
  textOf,
  type Values,
  valuesOf,
} from '../form/values';

const MAY_BE_THOUSANDS = /^[-+]?[1-9]\d{0,2}(,\d{3})+$|\d,0\d\d/;

/** Reads a list of numbers; "-1,000", and among spaces "0,5", stay whole, to be refused. */
export function splitNumbers(value: unknown): (number | string)[] {
  const typed = textOf(value).trim();
  const isSpaced = /[\s;]/.test(typed) || MAY_BE_THOUSANDS.test(typed);
  const pieces = typed.split(isSpaced ? /\s*;\s*|,?\s+|,$/ : ',');
  return pieces.filter(Boolean).map(numberOrText);
}

/** Says what is wrong with a list of lengths. */
export function checkNumbers(value: unknown, values: Values): string | undefined {
  const pieces = splitNumbers(value);
  const unclear = pieces.find((each) => /\d,\d/.test(String(each)));
  if (unclear === undefined) return pieces.map((each) => checkLength(each, values)).find(Boolean);
  const cure = 'Write 1000 or 0.5, and put a space after each comma.';
  return `“${unclear}” could be one number or several. ${cure}`;
}

/** Tells whether a region sets the count of an axis. */
export const fillsRegion = (axis: string, values: Values): boolean =>
  axis !== 'z' && values.fill === true;
const overlaps = (axis: string, values: Values, node: Values): boolean =>
  axis !== 'z' && isGiven(values.overlap) && node.measure === 'camera';

/** Tells whether an axis is given as a list of offsets. */
export const isListed = (axis: string, values: Values): boolean =>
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

/** Makes the row of fields for one axis. */
export function axisRow(axis: string): Item {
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
      max: MAX_POINTS,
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

/** Gives the fields for an axis of a stored plan. */
export function readAxis(axis: string, stored: unknown): Values {
  if (isGiven(stored) && !isValues(stored)) {
    const offsets = Array.isArray(stored) ? stored.join(', ') : stored;
    return { [`${axis}Kind`]: 'list', [`${axis}List`]: offsets };
  }
  return { [`${axis}Count`]: valuesOf(stored).count, [`${axis}Step`]: valuesOf(stored).step };
}

/** Gives the plan's value for an axis's fields. */
export function writeAxis(axis: string, values: Values): unknown {
  if (isGiven(values[`${axis}List`])) return splitNumbers(values[`${axis}List`]);
  const even = compact({ count: values[`${axis}Count`], step: values[`${axis}Step`] });
  return Object.keys(even).length > 0 ? even : undefined;
}
