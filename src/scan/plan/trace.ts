// SPDX-License-Identifier: Apache-2.0
import { Pacer } from '../../core/pacer';
import {
  AXES,
  add,
  formatPosition,
  longestAxis,
  ORIGIN,
  type PerAxis,
  type Position,
  perAxis,
  subtract,
} from '../../core/position';
import type { Timing } from '../../drivers/driver';
import { type Bounds, checkLegs } from '../../stage/bounds';
import { type MoveRules, motorSeconds, type Runs, runsAfter, waypoints } from '../../stage/legs';
import type { PlannedTarget } from './targets';

const MAX_PATH_LENGTH = 5000;

/** The stage, as far as is needed to work its moves out. */
export interface StageModel {
  position: Position;
  runs: Runs;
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
  home: Position | undefined;
  /** What a zero has added to the positions since they were planned. */
  shift?: Position;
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
  const first = await traceRound(path, model, signal);
  // Every round after the first starts where the one before it ended, so they are all alike.
  const later = path.rounds > 1 ? await traceRound(path, first.after, signal) : first;
  return {
    ...first.extent,
    moves: first.moves + later.moves * (path.rounds - 1),
    motorSeconds: first.seconds + later.seconds * (path.rounds - 1),
    roundSeconds: later.seconds,
  };
}

interface RoundTrace {
  extent: Pick<PathTrace, 'bounds' | 'points' | 'path'>;
  moves: number;
  seconds: number;
  after: StageModel;
}

async function traceRound(
  { targets, home, shift = ORIGIN }: ScanPath,
  model: StageModel,
  signal: AbortSignal,
): Promise<RoundTrace> {
  const bounds = perAxis((): [number, number] => [Infinity, -Infinity]);
  const extent = { bounds, points: 0, path: [] as Position[] };
  const trace = { extent, moves: 0, seconds: 0, after: { ...model } };
  const pacer = new Pacer(signal);
  for (const { index, position: planned } of targets()) {
    const position = add(planned, shift);
    addMove(trace, position, () => `Point ${index} of the plan (${formatPosition(position)})`);
    extent.points++;
    const isNew = extent.path.at(-1) !== planned;
    if (isNew && extent.path.length < MAX_PATH_LENGTH) extent.path.push(planned);
    for (const axis of AXES) {
      bounds[axis][0] = Math.min(bounds[axis][0], position[axis]);
      bounds[axis][1] = Math.max(bounds[axis][1], position[axis]);
    }
    if (pacer.due()) await pacer.pause();
  }
  if (home) addMove(trace, home, () => 'The way back to the start');
  return trace;
}

function addMove(trace: RoundTrace, target: Position, what: () => string): void {
  const stage = trace.after;
  const ends = waypoints(stage, target, stage.rules);
  checkLegs(stage.position, ends, { bounds: stage.bounds, what });
  for (const end of ends) {
    const leg = subtract(end, stage.position);
    const commands = Math.ceil(longestAxis(leg) / stage.longestPiece);
    trace.moves += commands;
    trace.seconds += motorSeconds(leg, stage.timing, commands);
    [stage.position, stage.runs] = [end, runsAfter(stage.runs, leg)];
  }
}
