// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import type { Position } from '../core/position';
import { correctionFor } from './dead-band';
import { type Direction, ImageTracker } from './image-tracker';
import { type CameraMapping, PLANE_AXES, type PlaneAxis } from './mapping-matrix';
import type { Rig } from './rig';
import { checkMotion, DEFAULT_TRAVEL, type TravelOptions } from './travel';

// Lengths in fields.
const MIN_SPAN = 3;
const MAX_SPAN_WITHOUT_ARC = 12;
const MAX_EXTRAPOLATION = 0.5;
const MAX_ERROR = 0.05;
// A stride that falls this short has met an end.
const MIN_RATE = 0.9;

/** The part of one axis over which the focus has been measured. */
class FocusedSpan {
  /** The lowest and the highest count, by the sign that leads there. */
  readonly edge: Record<Direction['sign'], number>;
  readonly blocked = new Set<Direction['sign']>();
  private readonly start: number;

  constructor(
    private readonly tracker: ImageTracker,
    private readonly axis: PlaneAxis,
    private readonly options: TravelOptions,
  ) {
    this.start = tracker.sample[axis];
    this.edge = { 1: this.start, [-1]: this.start };
  }

  /** Adds about a field at one edge and focuses there, unless an end or a limit is in the way. */
  async extend(sign: Direction['sign']): Promise<void> {
    const { tracker, axis, options } = this;
    const strides = Math.round(1 / options.stride);
    const steps = Math.round(options.stride * tracker.field[axis]);
    const target = this.edge[sign] + sign * strides * steps;
    if (!this.mayReach(target)) return void this.blocked.add(sign);
    if (tracker.sample[axis] !== this.edge[sign]) {
      await tracker.travelTo({ ...tracker.sample, [axis]: this.edge[sign] });
    }
    for (let stride = 0; stride < strides; stride++) {
      const motion = await tracker.step({ axis, sign }, steps);
      checkMotion(tracker.rig, motion, options);
      if (motion.rate < MIN_RATE) return void this.blocked.add(sign);
    }
    await tracker.focusHere();
    this.edge[sign] = target;
  }

  /** Tells whether a count lies within the span, or is just beyond it and may be reached. */
  covers(count: number, side: Direction['sign']): boolean {
    const beyond = side * (count - this.edge[side]);
    if (beyond <= 0) return true;
    const isNear = beyond <= MAX_EXTRAPOLATION * this.tracker.field[this.axis];
    return isNear && !this.blocked.has(side) && this.mayReach(count);
  }

  private mayReach(count: number): boolean {
    const [min, max] = this.tracker.rig.allowed(this.axis);
    const slack = correctionFor(this.tracker.mapping.backlash[this.axis]);
    const isAllowed = count - slack >= min && count + slack <= max;
    return isAllowed && Math.abs(count - this.start) + slack <= this.options.maxTravel;
  }
}

function noArc(axis: PlaneAxis, { edge }: FocusedSpan): StageError {
  return new StageError(
    'NO_SAMPLE',
    `The focus shows no clear arc along ${axis} between ${edge[-1]} and ${edge[1]}. ` +
      'Use a thin, flat, dense sample, and leave the stage more room to move.',
  );
}

function outOfReach(axis: PlaneAxis, top: number): StageError {
  return new StageError(
    'OUT_OF_LIMITS',
    `The top of the arc lies near ${axis} ${Math.round(top)}, beyond an end of travel, "limits", ` +
      '"maxReach" or maxTravel. Check that the slide lies flat, or start nearer the middle.',
  );
}

async function findTop(
  tracker: ImageTracker,
  axis: PlaneAxis,
  options: TravelOptions,
): Promise<number> {
  const { rig } = tracker;
  const field = tracker.field[axis];
  const focused = new FocusedSpan(tracker, axis, options);
  const { edge, blocked } = focused;
  let sign: Direction['sign'] = rig.position()[axis] > 0 ? -1 : 1;
  for (;;) {
    const text = `${axis} at ${rig.position()[axis]}`;
    rig.progress({ done: PLANE_AXES.indexOf(axis), total: 2, text });
    await focused.extend(sign);
    const span = (edge[1] - edge[-1]) / field;
    const isLast = blocked.size === 2 || span >= MAX_SPAN_WITHOUT_ARC;
    const top = span >= MIN_SPAN ? tracker.focus.surface.top(axis) : undefined;
    if (!top && isLast) throw noArc(axis, focused);
    if (top) {
      const side = top.at > (edge[1] + edge[-1]) / 2 ? 1 : -1;
      const beyond = side * (top.at - edge[side]);
      const isInside = focused.covers(top.at, side);
      if (isInside && (isLast || top.error <= MAX_ERROR * field)) return Math.round(top.at);
      const isSure = blocked.size === 2 || beyond > 3 * top.error;
      if (!isInside && blocked.has(side) && isSure) throw outOfReach(axis, top.at);
      if (!isInside) sign = side;
    }
    if (blocked.has(sign)) sign = sign > 0 ? -1 : 1;
  }
}

/** Moves to the top of the arc on which the stage swings, in focus, keeping within its limits. */
export async function recentre(
  rig: Rig,
  mapping: CameraMapping,
  options: Partial<TravelOptions> = {},
): Promise<Position> {
  rig.progress({ done: 0, total: 2, text: 'focusing' });
  const tracker = await ImageTracker.begin(rig, mapping);
  for (const axis of PLANE_AXES) {
    const top = await findTop(tracker, axis, { ...DEFAULT_TRAVEL, ...options });
    rig.log(`The top of the arc is at ${axis} ${top}.`);
    await tracker.travelTo({ ...tracker.sample, [axis]: top });
    await tracker.focusHere();
  }
  rig.progress({ done: 2, total: 2, text: 'centred' });
  return rig.position();
}
