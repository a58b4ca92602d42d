// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../../core/errors';
import { AXES, type Axis } from '../../core/position';
import type { FieldLabel } from '../../core/schema';
import { overlapOf } from './pictures';
import { MAX_POINTS, METHOD_KEYS, type Plan } from './plan';

const PARTS = ['points', 'x', 'y', 'z', 'region', 'repeat', 'channels', 'maxDistance'] as const;
const NEEDS_VALUES = 'the scan measures nothing. Set measure to "light", or tick wait';
const NEEDS_CAMERA = 'it needs measure to be "camera"';
const NEEDS_FOCUS = 'the scan does not focus. Set focus';

const hasGrid = (plan: Plan): boolean =>
  Boolean(plan.x ?? plan.y ?? plan.region ?? plan.maxDistance);
const isSpaced = (plan: Plan): boolean =>
  Boolean(plan.region ?? plan.maxDistance) || [plan.x, plan.y].some(isCounted);
const focuses = ({ focus = 'none' }: Plan): boolean => focus !== 'none';
const hasValues = ({ measure, wait }: Plan): boolean => measure === 'light' || wait === true;
const isCounted = (axis: Plan['x']): boolean => axis !== undefined && !Array.isArray(axis);

// Each rule gives the reason why its option would have no effect, if that is so.
const WITHOUT_EFFECT: { [Key in keyof Plan]?: (plan: Plan) => string | false | undefined } = {
  absolute: ({ absolute, points, region }) =>
    absolute && !points && !region && 'there are no points. Add points or a region',
  origin: ({ points, absolute }) =>
    (!points && 'there are no points') || (absolute && 'the points are absolute'),
  centred: (plan) =>
    plan.centred &&
    !AXES.some((axis) => isCounted(plan[axis]) && (axis === 'z' || !plan.region)) &&
    'no axis is a {count, step}',
  order: (plan) =>
    plan.order !== 'snake' &&
    plan.order !== 'follow' &&
    !hasGrid(plan) &&
    !(plan.order === 'fastest' && plan.points) &&
    'there is no grid. Add x and y',
  until: (plan) => !hasValues(plan) && NEEDS_VALUES,
  goToBest: (plan) => plan.goToBest && !hasValues(plan) && NEEDS_VALUES,
  maxDistance: ({ order }) => order !== 'follow' && 'it needs order to be "follow"',
  overlap: (plan) =>
    (plan.measure !== 'camera' && NEEDS_CAMERA) ||
    (!isSpaced(plan) &&
      plan.order !== 'follow' &&
      'there is no grid. Give x or y a count, or add a region'),
  focus: (plan) =>
    (focuses(plan) && plan.measure !== 'camera' && NEEDS_CAMERA) ||
    (plan.focus === 'surface' &&
      !hasGrid(plan) &&
      plan.order !== 'follow' &&
      'there is no grid to fit. Use "site"'),
  drift: (plan) =>
    plan.drift &&
    ((plan.measure !== 'camera' && NEEDS_CAMERA) || (!plan.repeat && 'it needs a repeat')),
  findPosition: ({ findPosition }) => findPosition && 'it needs resume',
  focusRange: (plan) => !focuses(plan) && NEEDS_FOCUS,
  focusReach: (plan) => !focuses(plan) && NEEDS_FOCUS,
  stitch: ({ stitch, measure, save }) =>
    stitch && ((measure !== 'camera' && NEEDS_CAMERA) || (save === false && 'it needs save')),
};

/** Throws `INVALID_INPUT` for a plan that is empty, too large, or has an option without effect. */
export function checkPlan(plan: Plan, labelOf: FieldLabel): void {
  if (plan.resume !== undefined) return checkResume(plan, labelOf);
  if (plan.order !== 'follow' && !PARTS.some((part) => plan[part] !== undefined)) {
    throw invalidInput(
      `${labelOf()} is an empty plan. ` +
        'Give points or an axis, as in {"x": {"count": 5, "step": 800}}.',
    );
  }
  for (const [key, rule] of Object.entries(WITHOUT_EFFECT)) {
    const reason = plan[key as keyof Plan] !== undefined && rule(plan);
    if (reason) {
      throw invalidInput(`${labelOf(key)} would have no effect: ${reason}, or leave it out.`);
    }
  }
  if (plan.order === 'follow') checkFollow(plan, labelOf);
  for (const axis of AXES) checkAxis(plan, axis, labelOf);
  const sizes = AXES.map((axis) => plan[axis]).map((it) =>
    Array.isArray(it) ? it.length : it?.count,
  );
  const sites = Array.isArray(plan.points) ? plan.points.length : 1;
  checkSize([...sizes, sites, plan.repeat?.count, plan.channels?.length], labelOf);
}

/** Throws `INVALID_INPUT` if the product of a plan's sizes is more than a plan may have. */
export function checkSize(sizes: readonly (number | undefined)[], labelOf: FieldLabel): void {
  const total = sizes.reduce((product: number, size) => product * (size ?? 1), 1);
  if (total <= MAX_POINTS) return;
  throw invalidInput(
    `${labelOf()} has ${total} points, but a plan may have ${MAX_POINTS} at most. ` +
      'Lower its counts, or split it into several scans.',
  );
}

/** Tells whether a point's value completes a plan that has `until`. */
export function meetsUntil(value: unknown, { until = {} }: Plan): boolean {
  const { above = Infinity, below = -Infinity } = until;
  return typeof value === 'number' && (value > above || value < below);
}

function checkFollow(plan: Plan, labelOf: FieldLabel): void {
  if (plan.measure !== 'camera') {
    throw invalidInput(`${labelOf('order')} is "follow", but ${NEEDS_CAMERA}.`);
  }
  if (hasGrid(plan)) return;
  throw invalidInput(
    `${labelOf('order')} is "follow", which needs a bound. Add "maxDistance", a region or a grid.`,
  );
}

function checkAxis(plan: Plan, axis: Axis, labelOf: FieldLabel): void {
  const given = plan[axis];
  const overlaps = axis !== 'z' && overlapOf(plan) !== undefined;
  if (overlaps && !Array.isArray(given) && given?.step !== undefined) {
    throw invalidInput(
      `${labelOf(axis, 'step')} clashes with the overlap, which sets it. Keep one.`,
    );
  }
  if (plan.region && axis !== 'z') {
    if (given === undefined || (!Array.isArray(given) && given.count === undefined)) return;
    throw invalidInput(`${labelOf(axis)} clashes with the region. Give it only a "step".`);
  }
  if (given === undefined || Array.isArray(given)) return;
  const hasCount = given.count !== undefined || (axis !== 'z' && plan.maxDistance !== undefined);
  if (!hasCount || (given.step === undefined && given.count !== 1 && !overlaps)) {
    throw invalidInput(`${labelOf(axis)} needs both "count" and "step". Add what is missing.`);
  }
}

function checkResume(plan: Plan, labelOf: FieldLabel): void {
  const extra = Object.keys(plan).find(
    (key) => key !== 'resume' && key !== 'findPosition' && !(key in METHOD_KEYS),
  );
  if (extra === undefined) return;
  throw invalidInput(
    `${labelOf(extra)} would have no effect: a resumed scan keeps its own plan. Leave it out.`,
  );
}
