// SPDX-License-Identifier: Apache-2.0
import { AXES, type Axis, type Position, perAxis, samePosition, subtract } from '../core/position';
import type { Driver } from '../drivers/driver';
import { arrived, distrusted, motorsOf, renumbered, type Track } from './track';
import { extentOf, NO_UNCERTAINTY, shifted, type Uncertainty, widened } from './uncertainty';

/** Why a position is untrusted, where no more is known. */
export const END_NOT_SEEN = 'the end of the last move was not seen';

// A power cut while the board stores its count can leave the low byte of another count.
const TORN_COUNT_STEPS = 256;

/** Gives the count nearest to the one expected that a wrapping counter's reading can mean. */
export function unwrapped(reading: Position, expected: Position, range?: number): Position {
  if (range === undefined) return reading;
  return perAxis((a) => reading[a] + Math.round((expected[a] - reading[a]) / range) * range);
}

/** Gives the axes on which a min switch, which zeroes the count, could pass for an arrival. */
export function axesEndingAtZero(from: Position, to: Position, { modules }: Driver): Axis[] {
  return modules.endstops?.min ? AXES.filter((axis) => to[axis] === 0 && from[axis] > 0) : [];
}

/** Tells whether a count is that of a board which has lost it: zeroes, or a blank EEPROM's -1s. */
export function isBlank({ x, y, z }: Position): boolean {
  return (x === 0 || x === -1) && y === x && z === x;
}

/** Decides what a count that is read at rest means, such as after a connection. */
export function reconciled(
  track: Track,
  { reading, wasReset }: { reading: Position; wasReset: boolean },
  driver: Driver,
): Track {
  const { pending } = track;
  const expected = pending?.to ?? track.count;
  const count = unwrapped(reading, expected, driver.traits.countRange);
  if (!pending && samePosition(count, expected)) return track;
  if (!pending && driver.others && !wasReset) return arrived(track, count);
  const canConfirm =
    pending?.to && !wasReset && axesEndingAtZero(track.count, expected, driver).length === 0;
  if (canConfirm && samePosition(count, expected)) return arrived(track, count);

  const because = pending?.because ?? causeOf(track, { wasReset }, driver);
  const lost = distrusted(wasReset ? renumbered(track, count) : arrived(track, count), because);
  const uncertainty = uncertaintyOf(track, wasReset ? undefined : count, driver);
  if (!uncertainty) return lost;
  return { ...lost, uncertainty: shifted(uncertainty, subtract(motorsOf(track), motorsOf(lost))) };
}

function causeOf({ pending }: Track, { wasReset }: { wasReset: boolean }, driver: Driver): string {
  if (pending) return `${END_NOT_SEEN}, and the board's count does not confirm it`;
  if (driver.others) return 'the OpenFlexure server has restarted, or someone has zeroed it';
  return wasReset
    ? 'the board was reset or switched off, and has forgotten its count'
    : "the board's count has changed, so it was reset or other software has moved the stage";
}

// From the position last recorded, given the board's count unless it has forgotten that.
function uncertaintyOf(
  track: Track,
  count: Position | undefined,
  driver: Driver,
): Uncertainty | undefined {
  const { pending, count: from } = track;
  const before = track.lost.length === 0 ? NO_UNCERTAINTY : track.uncertainty;
  const to = pending ? (pending.to ?? pending.towards) : from;
  if (!before || !to || driver.others) return undefined;
  const move = subtract(to, from);
  if (!count) return widened(before, move);
  if (samePosition(count, to) && axesEndingAtZero(from, to, driver).length === 0) {
    return shifted(before, move);
  }
  const { min, max } = extentOf({ from, to, isStraight: true });
  const isOnTheWay = AXES.every(
    (axis) => Math.max(min[axis] - count[axis], count[axis] - max[axis]) < TORN_COUNT_STEPS,
  );
  return isOnTheWay && !samePosition(from, to) ? widened(before, move) : undefined;
}
