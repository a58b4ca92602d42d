// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { clamp } from '../core/numbers';
import { otherAxis, stepsToPixels, type XY } from './mapping-matrix';
import { type Heading, KEEPS_UP, type Motion, type Tracker } from './tracker';
import { checkMotion, parasitic, type TravelOptions } from './travel';

/** One search along one heading, during which the other axis comes back to `home`. */
export interface Search extends TravelOptions {
  tracker: Tracker;
  heading: Heading;
  home: XY;
  onStride: () => void;
}

/** An end, and the steps by which the count ran ahead of the sample, along the heading. */
export interface FoundEnd {
  /** The place at which the image began to fall behind. */
  at: number;
  lostOnTheWay: number;
  lostAtTheEnd: number;
}

// Shares of the field.
const PROBE = 0.06;
const RETREAT = 0.04;
const FARTHEST_OVERDRIVE = 0.65;
const NOTICEABLE_LOSS = 0.02;
// Rates.
const STALLED = 0.1;
const STEADY = 0.05;
const RECOVERED = 0.9;

const MAX_RETREATS = 15;
const DIAGONAL_ALLOWANCE = 1.25;

/** Writes a heading as people read it: `x+`. */
export function formatHeading({ axis, sign }: Heading): string {
  return `${axis}${sign > 0 ? '+' : '-'}`;
}

function shortfallOf(motions: Motion[]): number {
  return motions.reduce((sum, { steps, rate }) => sum + steps * (1 - rate), 0);
}

function stepsIn(motions: Motion[]): number {
  return motions.reduce((sum, { steps }) => sum + steps, 0);
}

function allowedSteps({ tracker, heading, home, maxTravel }: Search, share: number): number {
  const { axis, sign } = heading;
  const gone = sign * (tracker.place[axis] - home[axis]);
  const left = Math.floor(maxTravel - gone - (sign < 0 ? tracker.mapping.backlash[axis] : 0));
  if (left >= PROBE * tracker.field[axis]) {
    return Math.min(left, Math.ceil(share * tracker.field[axis]));
  }
  throw new StageError(
    'OUT_OF_LIMITS',
    `No end was found along ${formatHeading(heading)} within maxTravel, ${maxTravel} steps of ` +
      'the start. Start nearer the middle, or raise maxTravel if the stage really goes further.',
  );
}

async function takeStride(search: Search): Promise<Motion> {
  const { tracker, heading, home, stride } = search;
  const other = otherAxis(heading.axis);
  const steps = allowedSteps(search, stride);
  const aside = clamp(home[other] - tracker.place[other], -steps, steps);
  // On a turned camera the two axes' shifts add up, and could leave too little overlap.
  const move = { x: 0, y: 0, [heading.axis]: heading.sign * steps, [other]: aside };
  const pixels = stepsToPixels(tracker.mapping, move);
  const [height, width] = tracker.mapping.resolution;
  const share = Math.max(Math.abs(pixels.x) / width, Math.abs(pixels.y) / height);
  const scale = Math.min(1, (DIAGONAL_ALLOWANCE * stride) / share);
  const motion = await tracker.step(heading, Math.ceil(scale * steps), {
    aside: Math.round(scale * aside),
  });
  checkMotion(tracker.rig, motion, search);
  return motion;
}

/** Creeps on after a short stride until it is clear whether this is an end. */
async function probe(
  search: Search,
  stride: Motion,
): Promise<{ motions: Motion[]; isEnd: boolean }> {
  const { tracker, heading, motionTolerance, parasiticTolerance } = search;
  const motions = [stride];
  for (;;) {
    const previous = motions.length > 1 ? motions.at(-1)!.rate : Infinity;
    const motion = await tracker.step(heading, allowedSteps(search, PROBE), { level: true });
    checkMotion(tracker.rig, motion, search);
    motions.push(motion);
    const { rate, sideways, steps } = motion;
    const isMoving = rate >= motionTolerance;
    const isStraight = sideways <= parasiticTolerance;
    if (isMoving && isStraight && rate >= RECOVERED) return { motions, isEnd: false };
    const isLast = stepsIn(motions) + steps > FARTHEST_OVERDRIVE * tracker.field[heading.axis];
    if (isLast && isMoving && !isStraight) throw parasitic(tracker.rig, motion, search);
    const isSteady = Math.abs(rate - previous) < STEADY;
    if (rate < STALLED || (isSteady && !isMoving) || isLast) return { motions, isEnd: true };
  }
}

/** Backs out to where the end begins, and sees whether the sample comes back with the count. */
async function backOut(
  { tracker, heading: { axis, sign } }: Search,
  motions: Motion[],
): Promise<Omit<FoundEnd, 'lostOnTheWay'>> {
  const back: Heading = { axis, sign: sign > 0 ? -1 : 1 };
  const rate = clamp(motions.at(-1)!.rate, 0, RECOVERED);
  const overdrive = Math.min(stepsIn(motions), shortfallOf(motions) / (1 - rate));
  const retreats = [await tracker.step(back, Math.max(1, Math.round(overdrive)))];
  let at = tracker.place[axis];
  // A soft end may give way gradually, and so begin well before its shortfall suggests.
  while (rate >= STALLED && retreats.length <= MAX_RETREATS) {
    retreats.push(await tracker.step(back, Math.ceil(RETREAT * tracker.field[axis])));
    if (retreats.at(-1)!.rate >= KEEPS_UP) break;
    at = tracker.place[axis];
  }
  const lost = shortfallOf(motions) - shortfallOf(retreats);
  return { at, lostAtTheEnd: lost > NOTICEABLE_LOSS * tracker.field[axis] ? lost : 0 };
}

/** Strides on until the image falls behind for good, and backs out of that end. */
export async function findEnd(search: Search): Promise<FoundEnd> {
  let lostOnTheWay = 0;
  for (;;) {
    const stride = await takeStride(search);
    search.onStride();
    if (stride.rate >= KEEPS_UP) continue;
    const { motions, isEnd } = await probe(search, stride);
    if (isEnd) return { ...(await backOut(search, motions)), lostOnTheWay };
    // A lever's scale varies along its travel, and that is no loss.
    const byScale = stepsIn(motions) * Math.max(0, 1 - motions.at(-1)!.rate);
    lostOnTheWay += Math.max(0, shortfallOf(motions) - byScale);
  }
}
