// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { clamp } from '../core/numbers';
import type { XY } from '../core/position';
import { type Direction, FULL_RATE, type ImageMotion, type ImageTracker } from './image-tracker';
import { otherAxis, stepsToPixels } from './mapping-matrix';
import { checkMotion, parasitic, type TravelOptions } from './travel';

/** The search for one end, during which the other axis returns to `start`. */
export interface EndSearch extends TravelOptions {
  tracker: ImageTracker;
  direction: Direction;
  start: XY;
  onStride: () => void;
}

/** An end, and the steps by which the count ran ahead of the sample, in that direction. */
export interface FoundEnd {
  /** The position at which the image began to fall behind the motor. */
  at: number;
  lostOnTheWay: number;
  lostAtTheEnd: number;
}

// Shares of the field.
const SHORT_STEP = 0.06;
const RETREAT = 0.04;
const MAX_OVERDRIVE = 0.65;
const NOTICEABLE_LOSS = 0.02;
// Rates: the image's move as a share of the motor's.
const STALLED = 0.1;
const STEADY = 0.05;
const RECOVERED = 0.9;

const MAX_RETREATS = 15;
const DIAGONAL_ALLOWANCE = 1.25;

/** Writes a direction as people read it: `x+`. */
export function formatDirection({ axis, sign }: Direction): string {
  return `${axis}${sign > 0 ? '+' : '-'}`;
}

function shortfallOf(motions: ImageMotion[]): number {
  return motions.reduce((sum, { steps, rate }) => sum + steps * (1 - rate), 0);
}

function stepsIn(motions: ImageMotion[]): number {
  return motions.reduce((sum, { steps }) => sum + steps, 0);
}

function allowedSteps({ tracker, direction, start, maxTravel }: EndSearch, share: number): number {
  const { axis, sign } = direction;
  const gone = sign * (tracker.sample[axis] - start[axis]);
  const left = Math.floor(maxTravel - gone - (sign < 0 ? tracker.mapping.backlash[axis] : 0));
  if (left >= SHORT_STEP * tracker.field[axis]) {
    return Math.min(left, Math.ceil(share * tracker.field[axis]));
  }
  throw new StageError(
    'OUT_OF_LIMITS',
    `No end was found along ${formatDirection(direction)} within maxTravel, ${maxTravel} steps of ` +
      'the start. Start nearer the middle, or raise maxTravel if the stage really goes further.',
  );
}

async function takeStride(search: EndSearch): Promise<ImageMotion> {
  const { tracker, direction, start, stride } = search;
  const other = otherAxis(direction.axis);
  const steps = allowedSteps(search, stride);
  const across = clamp(start[other] - tracker.sample[other], -steps, steps);
  // On a turned camera the two axes' shifts add up, and could leave too little overlap.
  const move = { x: 0, y: 0, [direction.axis]: direction.sign * steps, [other]: across };
  const pixels = stepsToPixels(tracker.mapping, move);
  const [height, width] = tracker.mapping.resolution;
  const share = Math.max(Math.abs(pixels.x) / width, Math.abs(pixels.y) / height);
  const scale = Math.min(1, (DIAGONAL_ALLOWANCE * stride) / share);
  const motion = await tracker.step(direction, Math.ceil(scale * steps), {
    across: Math.round(scale * across),
  });
  checkMotion(tracker.rig, motion, search);
  return motion;
}

/** Takes short steps after the image fell behind, until it is clear whether this is an end. */
async function confirmEnd(
  search: EndSearch,
  stride: ImageMotion,
): Promise<{ motions: ImageMotion[]; isEnd: boolean }> {
  const { tracker, direction, motionTolerance, parasiticTolerance } = search;
  const motions = [stride];
  for (;;) {
    const previous = motions.length > 1 ? motions.at(-1)!.rate : Infinity;
    const motion = await tracker.step(direction, allowedSteps(search, SHORT_STEP), { keepZ: true });
    motions.push(motion);
    // With one of a Delta Stage's motors at its end, refocusing pulls the sample back.
    if (tracker.rig.deltaMotors && motion.rate < STALLED) return { motions, isEnd: true };
    checkMotion(tracker.rig, motion, search);
    const { rate, sideways, steps } = motion;
    const isMoving = rate >= motionTolerance;
    const isStraight = sideways <= parasiticTolerance;
    if (isMoving && isStraight && rate >= RECOVERED) return { motions, isEnd: false };
    const isLast = stepsIn(motions) + steps > MAX_OVERDRIVE * tracker.field[direction.axis];
    if (isLast && isMoving && !isStraight) throw parasitic(tracker.rig, motion, search);
    const isSteady = Math.abs(rate - previous) < STEADY;
    if (rate < STALLED || (isSteady && !isMoving) || isLast) return { motions, isEnd: true };
  }
}

/** Backs out to where the end begins, and sees whether the sample comes back with the count. */
async function backOut(
  { tracker, direction: { axis, sign } }: EndSearch,
  motions: ImageMotion[],
): Promise<Omit<FoundEnd, 'lostOnTheWay'>> {
  const back: Direction = { axis, sign: sign > 0 ? -1 : 1 };
  const rate = clamp(motions.at(-1)!.rate, 0, RECOVERED);
  const overdrive = Math.min(stepsIn(motions), shortfallOf(motions) / (1 - rate));
  const retreats = [await tracker.step(back, Math.max(1, Math.round(overdrive)))];
  let at = tracker.sample[axis];
  // A soft end may give way gradually, and so begin well before its shortfall suggests. At
  // any end of a Delta Stage, the motors that are still free hide some of the shortfall.
  const isGradual = rate >= STALLED || tracker.rig.deltaMotors !== undefined;
  while (isGradual && retreats.length <= MAX_RETREATS) {
    retreats.push(await tracker.step(back, Math.ceil(RETREAT * tracker.field[axis])));
    if (retreats.at(-1)!.rate >= FULL_RATE) break;
    at = tracker.sample[axis];
  }
  const lost = shortfallOf(motions) - shortfallOf(retreats);
  return { at, lostAtTheEnd: lost > NOTICEABLE_LOSS * tracker.field[axis] ? lost : 0 };
}

/** Moves on until the image keeps falling behind the motor, and backs out of that end. */
export async function findEnd(search: EndSearch): Promise<FoundEnd> {
  let lostOnTheWay = 0;
  for (;;) {
    const stride = await takeStride(search);
    search.onStride();
    if (stride.rate >= FULL_RATE) continue;
    const { motions, isEnd } = await confirmEnd(search, stride);
    if (isEnd) return { ...(await backOut(search, motions)), lostOnTheWay };
    // A lever's ratio varies along its travel, which does not mean that steps were lost.
    const byScale = stepsIn(motions) * Math.max(0, 1 - motions.at(-1)!.rate);
    lostOnTheWay += Math.max(0, shortfallOf(motions) - byScale);
  }
}
