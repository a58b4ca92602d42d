// SPDX-License-Identifier: Apache-2.0
import { unitsField } from '../fields';
import { checkbox, fold, number, row, select } from '../form/controls';
import type { Item } from '../form/model';
import { compact, isGiven, type Values, valuesOf } from '../form/values';
import { hasGrid } from './grid';
import { isOpenEnded, type PlanPart } from './part';

const FOCUS = {
  none: 'Never',
  site: 'Once at each point',
  tile: 'At every tile of the grid',
  surface: 'At a few tiles, then follow the surface',
};

const ON_ERROR = {
  skip: 'Note the failed point, and go on',
  retry: 'Wait for the camera or the board',
  fail: 'End the scan',
};
const RETRY_HINT = 'A time-lapse misses rounds meanwhile. A lost position pauses the scan.';

/** Tells whether the points of a scan node have values that can be compared. */
function givesNumbers(node: Values): boolean {
  return node.measure === 'light' || node.wait === true;
}

function focuses({ focus }: Values, node: Values): boolean {
  return node.measure === 'camera' && isGiven(focus) && focus !== 'none';
}

const items: Item[] = [
  select('focus', 'Autofocus', FOCUS, {
    icon: 'bullseye',
    problem: (values, node) =>
      values.focus === 'surface' && !isOpenEnded(node) && !hasGrid(values)
        ? 'A surface needs a grid.'
        : undefined,
    when: (_, node) => node.measure === 'camera',
  }),
  number('focusRange', 'Focus sweep', {
    suffix: 'z steps, end to end',
    placeholder: '1000',
    whole: true,
    min: 50,
    max: 20_000,
    when: focuses,
  }),
  number('focusReach', 'Focus within', {
    suffix: 'z steps of each point',
    placeholder: 'about 2000',
    whole: true,
    min: 25,
    max: 30_000,
    hint: 'A focus that drifts beyond this is not followed.',
    when: focuses,
  }),
  row(
    'Stop early',
    [
      number('above', 'Stop above', { prefix: 'at a value above' }),
      number('below', 'Stop below', { prefix: 'or below' }),
    ],
    { icon: 'flag-checkered', when: (_, node) => givesNumbers(node) },
  ),
  select(
    'ending',
    'At the end',
    {
      start: 'Go back to the start',
      stay: 'Stay at the last point',
      best: 'Go to the highest value',
    },
    {
      icon: 'undo',
      problem: ({ ending }, node) =>
        ending === 'best' && !givesNumbers(node)
          ? 'Measure the light, or wait for the flow, so that there are values.'
          : undefined,
    },
  ),
  select('onError', 'After a fault', ON_ERROR, {
    icon: 'warning',
    hint: ({ onError }) => (onError === 'retry' ? RETRY_HINT : undefined),
  }),
  unitsField(),
  checkbox('backlash', 'Correct for backlash, if the stage has it set', { fallback: true }),
  checkbox('dryRun', 'Dry run: only count the points and estimate the time'),
];

function readEnding({ goToBest, returnToStart }: Values): string {
  if (String(goToBest) === 'true') return 'best';
  return String(returnToStart) === 'false' ? 'stay' : 'start';
}

/** How a scan focuses, ends and copes with failure. */
export const options: PlanPart = {
  keys: [
    'focus',
    'focusRange',
    'focusReach',
    'until',
    'goToBest',
    'returnToStart',
    'onError',
    'units',
    'backlash',
    'dryRun',
  ],
  items: [fold('More options', items)],
  read: (plan) => ({ ...valuesOf(plan.until), ending: readEnding(plan) }),
  write: ({ above, below, ending }) => ({
    until: isGiven(above ?? below) ? compact({ above, below }) : undefined,
    goToBest: ending === 'best' || undefined,
    returnToStart: ending === 'stay' ? false : undefined,
  }),
};
