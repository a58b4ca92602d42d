// SPDX-License-Identifier: Apache-2.0
import { randomUUID } from 'node:crypto';
import { type DeltaShape, toMotors, toSample } from '../core/kinematics';
import {
  AXES,
  type Axis,
  add,
  formatPosition,
  ORIGIN,
  type Position,
  perAxis,
  round,
  samePosition,
  subtract,
} from '../core/position';
import type { Driver } from '../drivers/driver';
import { type TravelSinceReversal, travelAfter } from './legs';
import type { PictureLog } from './picture-log';
import { extentOf, NO_UNCERTAINTY, shifted, type Uncertainty, widened } from './uncertainty';

// A power cut while the board stores its count can leave the low byte of another count.
const TORN_COUNT_STEPS = 256;

/**
 * All that is known of where the stage is, in the board's directions. `count + countOffset` is
 * where the motors are, and gives the sample's physical position, which keeps its meaning across
 * resets and zeroes until `coordinatesId` changes. Users see it less `origin`, and inverted where
 * they chose.
 */
export interface Track {
  /** The count last read back. */
  count: Position;
  countOffset: Position;
  origin: Position;
  coordinatesId: string;
  /** The physical position that `maxReach` is measured from. */
  anchor: Position;
  travelSinceReversal: TravelSinceReversal;
  /** The axes whose count cannot be trusted, and why. */
  lost: Axis[];
  lostBecause?: string;
  /** How far out a lost position can be, if the records leave no move unaccounted for. */
  uncertainty?: Uncertainty;
  /** Grows whenever an untrusted position changes its meaning. */
  trustEpoch: number;
  /** The physical position of each switch that the stage has homed to. */
  switches: Record<'min' | 'max', Partial<Position>>;
  pending?: Pending;
  pictureLog?: PictureLog;
  /** A cartesian stage has none. */
  delta?: DeltaShape;
  /** The physical position last asked for, which a Delta Stage's motors only come close to. */
  aim?: Position;
}

/** Something that changes the count, and whose end has not been seen. */
export interface Pending {
  /** The count that confirms it, where one can. */
  to?: Position;
  /** The physical position that this count stands for on a Delta Stage. */
  aim?: Position;
  /** Otherwise, why the position is untrusted if its end is never seen. */
  because?: string;
  /** After a power cut, the count that the last move was sent to, if that is certain. */
  towards?: Position;
}

/** Starts the track of a stage that is seen for the first time. */
export function firstTrack(count: Position, delta?: DeltaShape): Track {
  const zeroes = { countOffset: ORIGIN, origin: ORIGIN, travelSinceReversal: ORIGIN };
  const trust = { coordinatesId: randomUUID(), trustEpoch: 0, lost: [] };
  const anchor = round(toSample(count, delta));
  return { count, anchor, delta, switches: { min: {}, max: {} }, ...zeroes, ...trust };
}

/** Gives where the motors are, in steps that no reset or zero renumbers. */
export function motorsOf({ count, countOffset }: Track): Position {
  return add(count, countOffset);
}

/** Gives the physical position. */
export function physical(track: Track): Position {
  const { aim, delta } = track;
  const motors = motorsOf(track);
  return aim && samePosition(toMotors(aim, delta), motors) ? aim : round(toSample(motors, delta));
}

/** Takes a count that was read back after the motors turned to it. */
export function arrived(track: Track, count: Position): Track {
  const { pending } = track;
  const travelSinceReversal = travelAfter(track.travelSinceReversal, subtract(count, track.count));
  const aim = pending?.to && samePosition(count, pending.to) ? pending.aim : track.aim;
  return { ...track, count, aim, travelSinceReversal, pending: undefined };
}

/** Takes a count that changed while the stage stood still. */
export function renumbered(track: Track, count: Position): Track {
  return { ...track, count, countOffset: subtract(motorsOf(track), count), pending: undefined };
}

/** Begins the coordinates of another geometry, whose zero is at the same turn of the motors. */
export function inGeometry(track: Track, delta: DeltaShape | undefined): Track {
  const converted = (at: Position): Position => round(toSample(toMotors(at, track.delta), delta));
  const { coordinatesId, switches } = firstTrack(ORIGIN);
  const places = { origin: converted(track.origin), anchor: converted(track.anchor) };
  const outdated = { aim: undefined, pictureLog: undefined };
  return { ...track, ...places, ...outdated, delta, coordinatesId, switches };
}

/** Marks axes as not to be trusted. */
export function distrusted(track: Track, because: string, axes: readonly Axis[] = AXES): Track {
  const lost = AXES.filter((axis) => axes.includes(axis) || track.lost.includes(axis));
  const trustEpoch = track.trustEpoch + 1;
  return { ...track, lost, lostBecause: because, uncertainty: undefined, trustEpoch };
}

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

  const shown = `the board counts ${formatPosition(reading)}`;
  const found = pending
    ? `the end of the last move was not seen, and ${shown}, which does not confirm it`
    : `${shown} where ${formatPosition(expected)} was expected: it was reset, or moved by others`;
  const because = pending?.because ?? found;
  const lost = distrusted(wasReset ? renumbered(track, count) : arrived(track, count), because);
  const uncertainty = uncertaintyOf(track, wasReset ? undefined : count, driver);
  if (!uncertainty) return lost;
  return { ...lost, uncertainty: shifted(uncertainty, subtract(motorsOf(track), motorsOf(lost))) };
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

/** Trusts the stage to be at a physical position. */
export function accepted(track: Track, at: Position): Track {
  const motors = samePosition(at, physical(track)) ? motorsOf(track) : toMotors(at, track.delta);
  const countOffset = subtract(motors, track.count);
  const trustEpoch = track.trustEpoch + (samePosition(countOffset, track.countOffset) ? 0 : 1);
  const trust = { trustEpoch, lost: [], lostBecause: undefined, uncertainty: undefined };
  return { ...track, ...trust, countOffset, anchor: at, aim: track.delta && at };
}

/** Trusts a position that a search has found to be out by so much; the reach stays where it was. */
export function corrected(track: Track, error: Position): Track {
  const { anchor, uncertainty, pictureLog: log } = track;
  const trusted = { ...accepted(track, add(physical(track), error)), anchor };
  if (uncertainty?.from.z === uncertainty?.to.z) return trusted;
  // z made an unknown part of a move, so the next corrected move must take up its slack.
  const travelSinceReversal = { ...track.travelSinceReversal, z: 1 };
  return { ...trusted, travelSinceReversal, pictureLog: log && { ...log, wasZFound: true } };
}

/** Makes the present position zero; a lost one begins new coordinates. */
export function zeroed(track: Track): Track {
  const here = physical(track);
  if (track.lost.length === 0) return { ...track, origin: here, anchor: here };
  const { count, travelSinceReversal } = track;
  const fresh = firstTrack(count, track.delta);
  return { ...fresh, travelSinceReversal, origin: fresh.anchor };
}
