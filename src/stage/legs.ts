// SPDX-License-Identifier: Apache-2.0
import { type DeltaShape, toMotors } from '../core/kinematics';
import { clamp } from '../core/numbers';
import {
  AXES,
  add,
  longestAxis,
  MAX_STEPS,
  ORIGIN,
  type PerAxis,
  type Position,
  perAxis,
  round,
  samePosition,
  subtract,
} from '../core/position';
import type { Driver, Timing } from '../drivers/driver';

// However short the step time is set, the board's processor takes this long.
const FASTEST_STEP_US = 110;
const THREE_AXES_STEP_US = 290;
const THREE_SWITCHES_US = 370;
/** The most by which rounding makes a Delta Stage's motor steps differ from those planned. */
const ROUNDING_STEPS = 2;

/** How far, and which way, each motor has gone since it last reversed; 0 if it has never moved. */
export type TravelSinceReversal = Position;

/** What a move's legs are worked out from. */
export interface MoveStart {
  position: Position;
  travelSinceReversal: TravelSinceReversal;
}

/** What shapes a move's legs. */
export interface MoveRules {
  /** Its sign is the direction of the final approach, and 0 is no correction. */
  backlash: Position;
  zTowardSample: 1 | -1 | null;
  /** A Delta Stage takes up the slack of all its motors with the correction of z. */
  delta?: { shape: DeltaShape; invert: PerAxis<boolean>; zBound: Record<'min' | 'max', number> };
}

/** Gives the motors' steps for a leg; a motor counts up as its axis, or a Delta Stage's z, does. */
export function motorLeg(leg: Position, { delta }: Pick<MoveRules, 'delta'>): Position {
  if (!delta) return leg;
  const { shape, invert } = delta;
  return toMotors(
    perAxis((axis) => (invert[axis] === invert.z ? leg[axis] : -leg[axis])),
    shape,
  );
}

/** Adds one more leg to the travel; gears that have never turned are taken to be engaged. */
export function travelAfter(travel: TravelSinceReversal, leg: Position): TravelSinceReversal {
  return { x: along(travel.x, leg.x), y: along(travel.y, leg.y), z: along(travel.z, leg.z) };
}

function along(before: number, steps: number): number {
  if (steps === 0) return before;
  if (before === 0) return Math.sign(steps) * MAX_STEPS;
  return clamp(before * steps > 0 ? before + steps : steps, -MAX_STEPS, MAX_STEPS);
}

/** Gives the end of each leg of a move, the target last; there is none if nothing need move. */
export function waypoints(start: MoveStart, target: Position, rules: MoveRules): Position[] {
  const all = (rules.delta ? deltaWaypoints : cartesianWaypoints)(start, target, rules);
  return all.filter((point, index) => !samePosition(point, all[index - 1] ?? start.position));
}

function isEngaged(travel: number, correction: number): boolean {
  return travel === 0 || travel * correction >= correction ** 2;
}

function cartesianWaypoints(start: MoveStart, target: Position, rules: MoveRules): Position[] {
  const { backlash, zTowardSample } = rules;
  const from = start.position;
  const direct = travelAfter(start.travelSinceReversal, subtract(target, from));
  const overshoot = perAxis((axis) =>
    isEngaged(direct[axis], backlash[axis]) ? target[axis] : target[axis] - backlash[axis],
  );
  return inSafeOrder({ from, overshoot, target }, zTowardSample);
}

// Only a move in z turns all three motors the same way, so a corrected move ends with one.
function deltaWaypoints(start: MoveStart, target: Position, rules: MoveRules): Position[] {
  const from = start.position;
  const towards = (end: Position): Position[] =>
    inSafeOrder({ from, overshoot: end, target: end }, rules.zTowardSample);
  const direct = towards(target);
  const travel = direct.reduce(
    (sum, end, at) => travelAfter(sum, motorLeg(subtract(end, direct[at - 1] ?? from), rules)),
    start.travelSinceReversal,
  );
  const correction = deltaCorrection(target.z, rules);
  const steps = motorLeg({ ...ORIGIN, z: correction }, rules).z;
  const needed = Math.sign(steps) * Math.max(1, Math.abs(steps) - ROUNDING_STEPS);
  if (AXES.every((motor) => isEngaged(travel[motor], needed))) return direct;
  return [...towards({ ...target, z: target.z - correction }), target];
}

// Every move overshoots in z, so beside a limit it does that on the other side.
function deltaCorrection(z: number, { backlash, delta }: MoveRules): number {
  const { min = -Infinity, max = Infinity } = delta?.zBound ?? {};
  const fits = (correction: number): boolean => z - correction >= min && z - correction <= max;
  return fits(backlash.z) || !fits(-backlash.z) ? backlash.z : -backlash.z;
}

// z backs away from the sample before x and y move, and approaches it after.
function inSafeOrder(
  { from, overshoot, target }: Record<'from' | 'overshoot' | 'target', Position>,
  zTowardSample: MoveRules['zTowardSample'],
): Position[] {
  if (zTowardSample === null) return [overshoot, target];
  const isApproaching = (target.z - from.z) * zTowardSample > 0;
  if (isApproaching) {
    const sideways = [
      { ...overshoot, z: from.z },
      { ...target, z: from.z },
    ];
    return [...sideways, { ...target, z: overshoot.z }, target];
  }
  const away = [
    { ...from, z: overshoot.z },
    { ...from, z: target.z },
  ];
  return [...away, { ...overshoot, z: target.z }, target];
}

/** Gives the most steps that one command may have on this board. */
export function longestPiece(
  { traits, timing, modules }: Pick<Driver, 'traits' | 'timing' | 'modules'>,
  maxMoveTime: number,
): number {
  if (!traits.deafWhileMoving) return traits.longestLeg;
  // A ramp longer than the allowance must not turn a move into single steps.
  const microseconds = Math.max(maxMoveTime * 1e6 - timing.rampTime, (maxMoveTime * 1e6) / 4);
  const steps = Math.floor(microseconds / Math.max(timing.stepTime, slowestStepTime(modules)));
  return clamp(steps, 1, traits.longestLeg);
}

/** Tells whether the board keeps up with its step time, so that its axes move in proportion. */
export function movesStraight({ timing, modules }: Pick<Driver, 'timing' | 'modules'>): boolean {
  return timing.stepTime >= slowestStepTime(modules);
}

function slowestStepTime({ endstops }: Driver['modules']): number {
  return THREE_AXES_STEP_US + (endstops ? THREE_SWITCHES_US : 0);
}

/** Gives the number of commands for a leg, none of which may have over `longest` motor steps. */
export function commandsFor(
  leg: Position,
  rules: Pick<MoveRules, 'delta'>,
  longest: number,
): number {
  if (!rules.delta) return Math.ceil(longestAxis(leg) / longest);
  // A piece ends on a whole step of the sample, which may be several of a motor.
  const oneStep = Math.max(
    ...AXES.map((it) => longestAxis(motorLeg({ ...ORIGIN, [it]: 1 }, rules))),
  );
  const room = Math.max(1, longest - AXES.length * (oneStep + 1));
  return Math.max(1, Math.ceil(longestAxis(motorLeg(leg, rules)) / room));
}

/** Gives the ends of so many equal pieces of a straight leg. */
export function* pieces(from: Position, to: Position, count: number): Generator<Position> {
  const leg = subtract(to, from);
  for (let piece = 1; piece <= count; piece++) {
    yield add(from, round(perAxis((axis) => (leg[axis] * piece) / count)));
  }
}

/** Gives the time that the motors take for a leg that is sent in some commands. */
export function motorSeconds(leg: Position, timing: Timing, commands: number): number {
  const stepTime = Math.max(timing.stepTime, FASTEST_STEP_US);
  return (longestAxis(leg) * stepTime + commands * timing.rampTime) / 1e6;
}

/** Tells whether a position lies in the box that two others span. */
export function isBetween(position: Position, a: Position, b: Position): boolean {
  return AXES.every((axis) => (position[axis] - a[axis]) * (position[axis] - b[axis]) <= 0);
}
