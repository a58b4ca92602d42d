// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { formatPosition, type XY } from '../core/position';
import type { JudgedView } from '../imaging/content';
import { findEnd, formatDirection } from './find-end';
import { type Direction, ImageTracker } from './image-tracker';
import { type CameraMapping, PLANE_AXES, type PlaneAxis } from './mapping-matrix';
import { type Rig, searching } from './rig';
import { DEFAULT_TRAVEL, type TravelOptions } from './travel';

/** The two ends of one axis, as counts reached moving +, and the steps between them. */
interface AxisRange {
  min: number;
  max: number;
  range: number;
}

/** The ends as found, in the count as it stands afterwards. */
export interface RangeOfMotion extends Record<PlaneAxis, AxisRange> {
  /** How far the count has run ahead of the sample since the start. */
  lostSteps: XY;
  /** The field of view, in steps. */
  field: XY;
}

/** The ends as they would be counted had no step been lost, and the losses seen. */
interface FoundEnds {
  ends: Record<PlaneAxis, { min: number; max: number }>;
  lost: Record<PlaneAxis, number>;
}

// One axis comes back while the other goes out: five legs, where out and back would take eight.
const SEARCH_ORDER: Direction[] = [
  { axis: 'x', sign: 1 },
  { axis: 'y', sign: 1 },
  { axis: 'x', sign: -1 },
  { axis: 'y', sign: -1 },
];
const PHASES = SEARCH_ORDER.length + 1;

// Shares of the field.
const MARGIN = 0.1;
const NOTICEABLE_LOSS = 0.01;
const MIN_RANGE = 1;

async function findAllEnds(tracker: ImageTracker, options: TravelOptions): Promise<FoundEnds> {
  const { rig, sample: start } = tracker;
  const ends = { x: { min: 0, max: 0 }, y: { min: 0, max: 0 } };
  const lost = { x: 0, y: 0 };
  for (const [done, direction] of SEARCH_ORDER.entries()) {
    const { axis, sign } = direction;
    const name = formatDirection(direction);
    const onStride = (): void =>
      rig.progress({ done, total: PHASES, text: `${name} at ${rig.position()[axis]}` });
    const found = await findEnd({ ...options, tracker, direction, start, onStride });
    rig.log(`The ${name} end is near ${found.at}.`);
    lost[axis] += sign * found.lostOnTheWay;
    ends[axis][sign > 0 ? 'max' : 'min'] = found.at - lost[axis];
    lost[axis] += sign * found.lostAtTheEnd;
    const range = ends[axis].max - ends[axis].min;
    if (sign < 0 && range < MIN_RANGE * tracker.field[axis]) throw tooShort(axis, range);
  }
  return { ends, lost };
}

function tooShort(axis: PlaneAxis, range: number): StageError {
  return new StageError(
    'NOT_CALIBRATED',
    `The image kept up with ${axis} for only ${Math.max(0, Math.round(range))} steps, less than ` +
      'one field. Check that its motor turns, and run the camera mapping again.',
  );
}

/** Goes to where the first frame should be seen again, and gives any further lost steps. */
async function unseenLoss(tracker: ImageTracker, expected: XY, first: JudgedView): Promise<XY> {
  await tracker.travelTo({ x: Math.round(expected.x), y: Math.round(expected.y) });
  const moved = await tracker.movedSince(first);
  if (moved) return { x: -moved.x, y: -moved.y };
  throw new StageError(
    'POSITION_LOST',
    `Back at ${formatPosition(tracker.rig.position())} from the ends, the camera no longer sees ` +
      'what it saw there. The motors lost many steps or the slide moved: check both, then send ' +
      'the control node "accept-position" or "zero".',
  );
}

/** Finds all four ends of travel by watching the image, and finishes at its start, in focus. */
export async function measureRangeOfMotion(
  rig: Rig,
  mapping: CameraMapping,
  options: Partial<TravelOptions> = {},
): Promise<RangeOfMotion> {
  rig.progress({ done: 0, total: PHASES, text: 'focusing' });
  const tracker = await ImageTracker.begin(searching(rig), mapping);
  const { field, sample: start, view: first } = tracker;
  const { ends, lost } = await findAllEnds(tracker, { ...DEFAULT_TRAVEL, ...options });

  rig.progress({ done: SEARCH_ORDER.length, total: PHASES, text: 'going back' });
  const unseen = await unseenLoss(tracker, { x: start.x + lost.x, y: start.y + lost.y }, first);
  const isAtStart = PLANE_AXES.every((axis) => tracker.sample[axis] === start[axis]);
  if (!isAtStart) await tracker.travelTo(start);
  rig.progress({ done: PHASES, total: PHASES, text: 'measured' });

  const rangeOf = (axis: PlaneAxis): AxisRange => {
    // An unseen loss may have come before or after an end, so each end takes the inner choice.
    const min = Math.round(ends[axis].min + lost[axis] + Math.max(0, unseen[axis])) + 0;
    const max = Math.round(ends[axis].max + lost[axis] + Math.min(0, unseen[axis])) + 0;
    return { min, max, range: max - min };
  };
  const lostOn = (axis: PlaneAxis): number => {
    const steps = Math.round(lost[axis] + unseen[axis]);
    return Math.abs(steps) < NOTICEABLE_LOSS * field[axis] ? 0 : steps;
  };
  return {
    x: rangeOf('x'),
    y: rangeOf('y'),
    lostSteps: { x: lostOn('x'), y: lostOn('y') },
    field: { x: Math.round(field.x), y: Math.round(field.y) },
  };
}

/** Gives soft limits that lie safely inside the ends found from a start. */
export function limitsWithin(
  found: RangeOfMotion,
  { deltaStart }: { deltaStart?: XY | undefined } = {},
): Record<PlaneAxis, [number, number]> {
  const within = (axis: PlaneAxis): [number, number] => {
    const margin = Math.ceil(MARGIN * found.field[axis]);
    // x and y share a Delta Stage's motors, so a corner is safe only halfway to both of its ends.
    const safe = (end: number): number =>
      deltaStart ? deltaStart[axis] + Math.trunc((end - deltaStart[axis]) / 2) : end;
    return [safe(found[axis].min + margin), safe(found[axis].max - margin)];
  };
  return { x: within('x'), y: within('y') };
}
