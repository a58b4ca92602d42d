// SPDX-License-Identifier: Apache-2.0
import type { StreamLag } from '../camera/stream-lag';
import type { Clock } from '../core/clock';
import { StageError } from '../core/errors';
import { type Axis, formatPosition, type Position } from '../core/position';
import { ignore } from '../core/waiting';
import type { JudgedView } from '../imaging/content';
import { type Gates, matchProblem } from '../imaging/gates';
import type { Shift } from '../imaging/pixels';
import type { Match, MatchOptions } from '../imaging/register';
import type { MeasuredView } from '../imaging/view';

/** How one move of a procedure is made. */
export interface RigMove {
  /** The correction for each axis, whose sign is the final approach; 0 is none. */
  backlash: Position;
  /** The ends of x and y are being looked for, so `limits` and `maxReach` apply only to z. */
  searching?: boolean;
}

/** A camera's stream, which can be watched while the stage moves. */
export interface RigStream {
  readonly clock: Clock;
  readonly lag: StreamLag;
  /** Gives as many of the frames from now on as there is time to measure. */
  views: (until?: AbortSignal) => AsyncIterable<{ view: MeasuredView; arrivedAt: number }>;
  /** Waits, unless the procedure is stopped. */
  wait: (ms: number) => Promise<void>;
}

/**
 * The microscope as a calibration procedure uses it: frames, moves and the step count. A procedure
 * that fails just throws, and its caller moves the stage back.
 */
export interface Rig {
  /** The user's setting, with 0 where it is off. */
  readonly backlash: Position;
  /** On a Delta Stage, how far one step of each motor moves the sample, as it raises it. */
  readonly deltaMotors?: Position[] | undefined;
  readonly gates: Gates;
  position: () => Position;
  /** The lowest and highest count that a move may reach. */
  allowed: (axis: Axis) => readonly [number, number];
  /** Rejects with `OUT_OF_LIMITS`, or with `STOPPED` after a stop or a cancel. */
  moveTo: (target: Position, options: RigMove) => Promise<void>;
  /** Measures a frame exposed after the last move has settled, on a stream that is so late. */
  look: (options?: { lagMs?: number }) => Promise<JudgedView>;
  /** A camera that exposes only on request has none. */
  readonly stream?: RigStream | undefined;
  match: (from: JudgedView, to: JudgedView, options?: MatchOptions) => Promise<Match>;
  progress: (progress: { done: number; total?: number; text?: string }) => void;
  log: (text: string) => void;
}

const DEFAULT_Z_BACKLASH = 300;

/** Gives the correction that brings z up from below, as all camera work does. */
export function zApproach({ backlash }: Pick<Rig, 'backlash'>): number {
  return Math.abs(backlash.z) || DEFAULT_Z_BACKLASH;
}

/** Gives a rig for one part of a longer procedure, whose own progress is not worth showing. */
export function withoutProgress(rig: Rig): Rig {
  return { ...rig, progress: ignore };
}

/** Gives a rig whose x and y may leave their limits. */
export function searching(rig: Rig): Rig {
  return { ...rig, moveTo: (target, move) => rig.moveTo(target, { ...move, searching: true }) };
}

/** Makes the error for an image that cannot be followed. */
export function cannotTrack(rig: Rig, why: string): StageError {
  return new StageError(
    'NO_SAMPLE',
    `The image cannot be tracked at ${formatPosition(rig.position())}: ${why}. ` +
      'Use a sample that does not repeat, switch the lamp on, and focus first.',
  );
}

/**
 * Measures how far features moved between two frames, or rejects with `NO_SAMPLE`. Where a few
 * cells that look alike match in several ways, an `expected` shift decides.
 */
export async function shiftBetween(
  rig: Rig,
  [from, to]: [JudgedView, JudgedView],
  { expected }: { expected?: Shift } = {},
): Promise<Shift> {
  const problemOf = (match: Match): string | undefined =>
    matchProblem(match, { frames: [from, to], gates: rig.gates });
  const match = await rig.match(from, to);
  const problem = problemOf(match);
  if (!problem) return match;
  const nearby = expected && (await rig.match(from, to, { near: expected }));
  if (!nearby || problemOf(nearby)) throw cannotTrack(rig, problem);
  return nearby;
}
