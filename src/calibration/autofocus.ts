// SPDX-License-Identifier: Apache-2.0
import { MAX_MEASURED_LAG_MS } from '../camera/stream-lag';
import { StageError } from '../core/errors';
import type { Position } from '../core/position';
import type { JudgedView } from '../imaging/content';
import { checkFocused } from './focus-checks';
import { byHeight, type FocusSample, type Peak, riseOf } from './focus-curve';
import { focusBetweenFlanks, lowerFlankOf } from './focus-flanks';
import { focusInMotion } from './focus-in-motion';
import { focusInSteps } from './focus-in-steps';
import { focusFrameOf, type Score, scoreIn, wideScoreOver } from './focus-metric';
import { FocusSweep } from './focus-sweep';
import { type Rig, zApproach } from './rig';

/** How far autofocus looks, in z steps. */
export interface AutofocusOptions {
  /** The first sweep from end to end, centred on the start. */
  range?: number;
  /** How far from the start it may follow a focus that lies beyond the sweep; else `range`. */
  reach?: number;
}

/** Where the focus is; the stage is there. */
export interface Focus extends Pick<Peak, 'halfWidth'> {
  position: Position;
  sharpness: number;
  /** Every height tried, lowest first. */
  curve: { z: number; sharpness: number }[];
  /** The last frame, taken at `position`. */
  view: JudgedView;
}

/** The sweep when none is given, in z steps. */
export const DEFAULT_FOCUS_RANGE = 2000;

const MIN_ROOM = 4;
const MAX_CHANGE_AT_REST = 1.15;
/** Longer than the picture rests between two steps of a sweep. */
const STEP_MS = 1000;
/** In approaches from below: a shorter pass may do no more than take up the slack. */
const MIN_MOVING_RANGE = 1.5;

/** Moves z to the sharpest image, or rejects with `NO_SAMPLE` or `OUT_OF_LIMITS`. */
export async function autofocus(rig: Rig, options: AutofocusOptions = {}): Promise<Focus> {
  const { range = DEFAULT_FOCUS_RANGE, reach = range } = options;
  const { stream } = rig;
  const sweep = new FocusSweep(rig, reach);
  const ends = endsOf(sweep, range);
  const hasRoom = ends[1] - ends[0] >= MIN_MOVING_RANGE * zApproach(rig);
  const moving = stream && hasRoom && (await focusInMotion(sweep, { stream, ends }));
  if (moving) return focusOf(sweep, moving);

  const stepped = new FocusSweep(rig, reach, sweep.startZ);
  stepped.lagMs = sweep.lagMs;
  const found = await focusInSteps(stepped, ends);
  const isLagInDoubt = hasRoom || stream?.lag.ms === undefined;
  const watchMs = isLagInDoubt ? MAX_MEASURED_LAG_MS : STEP_MS;
  if (!(await wasStreamLater(stepped, { watchMs }))) return focusOf(stepped, found);
  const patient = new FocusSweep(rig, reach, sweep.startZ);
  patient.lagMs = MAX_MEASURED_LAG_MS;
  return focusOf(patient, await focusInSteps(patient, ends));
}

/** Finds a focus that is nearly known in three frames, or gives nothing if it is not there. */
export async function refocus(
  rig: Rig,
  { likely, reach }: { likely: Peak; reach: number },
): Promise<Focus | undefined> {
  const sweep = new FocusSweep(rig, reach, likely.z);
  const first = await sweep.lookAt(lowerFlankOf(likely));
  const { sample } = sweep.latest!;
  if (sample.length === 0) return undefined;
  const score = scoreIn(first, sample);
  const peak = await focusBetweenFlanks(sweep, { likely, score });
  return peak && focusOf(sweep, { peak, score });
}

function endsOf(sweep: FocusSweep, range: number): [number, number] {
  const { rig, startZ: z } = sweep;
  const [from, to] = [sweep.clamp(z - range / 2), sweep.clamp(z + range / 2)];
  if (to - from >= MIN_ROOM) return [from, to];
  throw new StageError(
    'OUT_OF_LIMITS',
    `Autofocus has no room at z ${z}: z may go from ${rig.allowed('z').join(' to ')}, and ` +
      `each height is approached from ${zApproach(rig)} steps below. Widen "limits" or "range".`,
  );
}

// If a stream still changes after the last frame, its frames were old.
async function wasStreamLater(
  { rig: { stream }, latest, lagMs = 0 }: FocusSweep,
  { watchMs }: { watchMs: number },
): Promise<boolean> {
  if (!stream || lagMs >= MAX_MEASURED_LAG_MS) return false;
  const until = stream.clock.now() + watchMs;
  const frames = [focusFrameOf(latest!)];
  for await (const { view, arrivedAt } of stream.views()) {
    frames.push(focusFrameOf(view));
    if (arrivedAt >= until) break;
  }
  return riseOf(frames, wideScoreOver(frames)) > MAX_CHANGE_AT_REST;
}

function focusOf(
  sweep: FocusSweep,
  { peak, score, inMotion = [] }: { peak: Peak; score: Score; inMotion?: FocusSample[] },
): Focus {
  checkFocused(sweep, score);
  const view = sweep.latest!;
  return {
    position: sweep.rig.position(),
    sharpness: view.sharpness,
    halfWidth: peak.halfWidth,
    curve: byHeight([...inMotion, ...sweep.curve]).map(({ z, sharpness }) => ({ z, sharpness })),
    view,
  };
}
