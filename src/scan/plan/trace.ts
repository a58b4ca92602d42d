// SPDX-License-Identifier: Apache-2.0
import { Pacer } from '../../core/pacer';
import {
  AXES,
  add,
  formatPosition,
  ORIGIN,
  type PerAxis,
  type Position,
  perAxis,
  subtract,
} from '../../core/position';
import type { Timing } from '../../drivers/driver';
import { type Bounds, checkLegs } from '../../stage/bounds';
import {
  commandsFor,
  type MoveRules,
  type MoveStart,
  motorLeg,
  motorSeconds,
  travelAfter,
  waypoints,
} from '../../stage/legs';
import type { PlannedTarget } from './targets';

const MAX_PATH_LENGTH = 5000;

/** The stage, as far as is needed to work its moves out. */
export interface StageModel extends MoveStart {
  rules: MoveRules;
  bounds: Bounds;
  timing: Timing;
  longestPiece: number;
}

/** The path of a scan. */
export interface ScanPath {
  /** Gives the points of one round. */
  targets: () => Iterable<PlannedTarget>;
  rounds: number;
  /** Where each round ends, if it goes back. */
  returnTo: Position | undefined;
  /** What a zero has added to the positions since they were planned. */
  shift?: Position;
  /** Names a point in an error. */
  nameOf?: ((target: PlannedTarget, to: Position) => string) | undefined;
}

/** What a plan would do. */
export interface PathTrace {
  /** The lowest and highest position of its points. */
  bounds: PerAxis<[number, number]>;
  /** The points of one round; for `follow`, the most that it could take. */
  points: number;
  /** Its first positions, in order. */
  path: Position[];
  /** The move commands that it would send. */
  moves: number;
  motorSeconds: number;
  /** The motor time of its last round alone. */
  roundSeconds: number;
}

/** Goes through every leg of a scan without moving, and throws if any is out of bounds. */
export async function tracePath(
  path: ScanPath,
  model: StageModel,
  signal: AbortSignal,
): Promise<PathTrace> {
  const stage = { ...model };
  const first = await traceRound(path, stage, signal);
  // Every round after the first starts where the one before it ended, so they are all alike.
  const later = path.rounds > 1 ? await traceRound(path, stage, signal) : first;
  return {
    ...first,
    moves: first.moves + later.moves * (path.rounds - 1),
    motorSeconds: first.motorSeconds + later.motorSeconds * (path.rounds - 1),
    roundSeconds: later.motorSeconds,
  };
}

type RoundTrace = Omit<PathTrace, 'roundSeconds'>;
type Move = { to: Position; what: () => string };

// It leaves the model of the stage where the round ends.
async function traceRound(
  { targets, returnTo, shift = ORIGIN, nameOf = byIndex }: ScanPath,
  stage: StageModel,
  signal: AbortSignal,
): Promise<RoundTrace> {
  const bounds = perAxis((): [number, number] => [Infinity, -Infinity]);
  const trace: RoundTrace = { bounds, points: 0, path: [], moves: 0, motorSeconds: 0 };
  const pacer = new Pacer(signal);
  for (const target of targets()) {
    const { position: planned } = target;
    const to = add(planned, shift);
    addMove(trace, stage, { to, what: () => nameOf(target, to) });
    trace.points++;
    const isNew = trace.path.at(-1) !== planned;
    if (isNew && trace.path.length < MAX_PATH_LENGTH) trace.path.push(planned);
    for (const axis of AXES) {
      bounds[axis][0] = Math.min(bounds[axis][0], to[axis]);
      bounds[axis][1] = Math.max(bounds[axis][1], to[axis]);
    }
    if (pacer.due()) await pacer.pause();
  }
  if (returnTo) addMove(trace, stage, { to: returnTo, what: () => 'The way back to the start' });
  return trace;
}

function byIndex({ index }: PlannedTarget, to: Position): string {
  return `Point ${index} of the plan (${formatPosition(to)})`;
}

function addMove(trace: RoundTrace, stage: StageModel, { to, what }: Move): void {
  const ends = waypoints(stage, to, stage.rules);
  checkLegs(stage.position, ends, { bounds: stage.bounds, what });
  for (const end of ends) {
    const distance = subtract(end, stage.position);
    const leg = motorLeg(distance, stage.rules);
    const commands = commandsFor(distance, stage.rules, stage.longestPiece);
    trace.moves += commands;
    trace.motorSeconds += motorSeconds(leg, stage.timing, commands);
    stage.position = end;
    stage.travelSinceReversal = travelAfter(stage.travelSinceReversal, leg);
  }
}
