// SPDX-License-Identifier: Apache-2.0
import { randomUUID } from 'node:crypto';
import { type DeltaShape, toMotors, toSample } from '../core/kinematics';
import {
  AXES,
  type Axis,
  add,
  ORIGIN,
  type Position,
  round,
  samePosition,
  subtract,
} from '../core/position';
import { type TravelSinceReversal, travelAfter } from './legs';
import type { PictureLog } from './picture-log';
import type { Uncertainty } from './uncertainty';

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
