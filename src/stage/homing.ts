// SPDX-License-Identifier: Apache-2.0
import { randomUUID } from 'node:crypto';
import { messageOf, StageError } from '../core/errors';
import { type Axis, ORIGIN, type Position, samePosition, subtract } from '../core/position';
import type { AllowedLeg } from '../drivers/driver';
import { partOf } from '../drivers/parts';
import { shiftSettings } from '../settings/stored-positions';
import { pieces } from './legs';
import { trustError } from './move-fault';
import type { StageParts } from './reference';
import { distrusted, physical, type Track } from './track';

/** One end switch, in the board's directions. */
export interface Switch {
  end: 'min' | 'max';
  axis: Axis;
}

// More than the whole travel of a full-size stage.
const MAX_SEARCH_STEPS = 120_000;
const MARGIN_PAST_KNOWN_SWITCH = 2000;
// Homing to either end finishes with at least so many steps upwards.
const FINAL_TRAVEL = 1000;
const CUT_SHORT = 'a homing was cut short, so check that limits and places still fit';

/**
 * Homes one axis. The firmware's own search ignores the switch for most of its travel, and has
 * no end, so the switch is first found in ordinary moves, which watch it and can be stopped.
 */
export async function home(parts: StageParts, target: Switch, stop: AbortSignal): Promise<void> {
  await approach(parts, target, stop);
  await backOff(parts, target, stop);
  const finish = (): Promise<void> => letFirmwareHome(parts, target, stop);
  await parts.stage.whileMotorsTurn(finish, { isUnstoppable: true });
  stop.throwIfAborted();
}

async function approach({ stage }: StageParts, target: Switch, stop: AbortSignal): Promise<void> {
  const { tracker, driver } = stage;
  const { axis, end } = target;
  const side = end === 'min' ? -1 : 1;
  const distance = searchDistance(tracker.track, target);
  for (let left = distance; (await partOf(driver, 'endstops').state())[axis] !== side; ) {
    if (left <= 0) {
      const because = `the ${end} switch of ${axis} did not close in ${distance} steps (test it)`;
      await tracker.replace(distrusted(tracker.track, because, [axis]));
      tracker.reportLoss();
      throw tracker.lostError();
    }
    const steps = Math.min(left, stage.longestPiece);
    await stage.sendLeg(unchecked({ ...ORIGIN, [axis]: side * steps }), { stop, seeking: end });
    left -= steps;
  }
}

// The count is not known yet, so the switch ends the move, and no bounds apply.
function unchecked(leg: Position): AllowedLeg {
  return leg as AllowedLeg;
}

function searchDistance(track: Track, { end, axis }: Switch): number {
  const known = track.switches[end][axis];
  if (known === undefined || track.lost.includes(axis)) return MAX_SEARCH_STEPS;
  return Math.abs(known - physical(track)[axis]) + MARGIN_PAST_KNOWN_SWITCH;
}

async function backOff({ stage }: StageParts, target: Switch, stop: AbortSignal): Promise<void> {
  const steps = partOf(stage.driver, 'endstops').runUp[target.end];
  const whole = { ...ORIGIN, [target.axis]: target.end === 'min' ? steps : -steps };
  let from = ORIGIN;
  for (const to of pieces(ORIGIN, whole, Math.ceil(steps / stage.longestPiece))) {
    await stage.sendLeg(unchecked(subtract(to, from)), { stop });
    from = to;
  }
}

async function letFirmwareHome(
  { stage: { tracker, driver }, settings }: StageParts,
  target: Switch,
  stop: AbortSignal,
): Promise<void> {
  const { end, axis } = target;
  const { failure } = await tracker.changeCount({ because: CUT_SHORT }, async (before) => {
    const count = await partOf(driver, 'endstops').home(end, [axis], stop);
    if (!count) return { track: before };
    if (end === 'min' && samePosition(count, before.count)) {
      const text = `The board did not home ${axis}. Check its cable, and home it again.`;
      return { track: before, failure: new StageError('TIMEOUT', text) };
    }
    const track = homed(before, count, target);
    // Only a switch that was found before tells how the new numbers relate to the old.
    if (track.coordinatesId !== before.coordinatesId) return { track };
    try {
      await shiftSettings(settings, tracker.flip(subtract(before.origin, track.origin)));
      return { track };
    } catch (error) {
      const because = `limits and places could not be shifted after homing (${messageOf(error)})`;
      const lost = trustError({ code: 'POSITION_LOST', because });
      return { track: distrusted(track, because, [axis]), failure: lost };
    }
  });
  if (failure?.code === 'POSITION_LOST') tracker.reportLoss();
  if (failure) throw failure;
  await tracker.replace(tracker.track);
}

// Homing to the minimum puts a count of 0 at the switch; homing to the maximum ends at it.
function homed(before: Track, count: Position, { end, axis }: Switch): Track {
  const countAtSwitch = end === 'min' ? 0 : count[axis];
  const keptItsCount = end === 'max' && !before.lost.includes(axis);
  const known =
    before.switches[end][axis] ??
    (keptItsCount ? countAtSwitch + before.countOffset[axis] : undefined);
  const track = known === undefined ? inNewCoordinates(before, axis) : before;
  const atSwitch = known ?? countAtSwitch;
  const countOffset = atSwitch - countAtSwitch;
  const showsCount = end === 'min' || known === undefined;
  const lost = track.lost.filter((other) => other !== axis);
  return {
    ...track,
    count,
    countOffset: { ...track.countOffset, [axis]: countOffset },
    origin: showsCount ? { ...track.origin, [axis]: countOffset } : track.origin,
    anchor: { ...track.anchor, [axis]: atSwitch },
    travelSinceReversal: { ...track.travelSinceReversal, [axis]: FINAL_TRAVEL },
    switches: { ...track.switches, [end]: { ...track.switches[end], [axis]: atSwitch } },
    lost,
    lostBecause: lost.length > 0 ? track.lostBecause : undefined,
    uncertainty: undefined,
    trustEpoch: track.trustEpoch + 1,
  };
}

function inNewCoordinates(track: Track, axis: Axis): Track {
  const { [axis]: _min, ...min } = track.switches.min;
  const { [axis]: _max, ...max } = track.switches.max;
  return { ...track, coordinatesId: randomUUID(), switches: { min, max } };
}
