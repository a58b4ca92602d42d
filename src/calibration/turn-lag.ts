// SPDX-License-Identifier: Apache-2.0
import { greatest } from '../core/d3';
import { wideScoreOver } from './focus-metric';
import type { SweepRecording } from './sweep-recording';
import { valleyTime } from './valley';

// A turn of z shows in the picture after the lag, and half of the time that the slack takes.

/** With no lag and no slack, noise may put a turn in the picture before the turn of z. */
const MAX_EARLY_MS = 50;
/** A later peak is more likely a focus that the second pass went over. */
const MAX_PEAK_AFTER_TURN_MS = 800;

/** Gives the lags by which a turn explains the deepest valley, and leaves none in mid-pass. */
export function possibleLags(recording: SweepRecording): number[] {
  const score = wideScoreOver(recording.frames);
  const seenAt = valleyTime(recording.frames, score) ?? -Infinity;
  return recording.turns
    .filter((turnedAt) => turnedAt <= seenAt + MAX_EARLY_MS)
    .map((turnedAt) => Math.max(0, seenAt - turnedAt))
    .filter((ms) => recording.passes(ms).every((it) => valleyTime(it, score) === undefined));
}

/** Gives the lag, once all others are ruled out. */
export function onlyLag(recording: SweepRecording): number | undefined {
  const lags = possibleLags(recording);
  return lags.length === 1 ? lags[0] : undefined;
}

/** Gives the lag of a picture that was sharpest at the first turn, as the focus lies beyond it. */
export function lagOfFirstTurn({ frames, turns }: SweepRecording): number | undefined {
  const score = wideScoreOver(frames);
  if (valleyTime(frames, score) !== undefined) return undefined;
  const best = score(greatest(frames, score)!);
  // While the slack is taken up, the picture stays as it is.
  const lagMs = frames.findLast((frame) => score(frame) > 0.9 * best)!.arrivedAt - turns[0]!;
  return lagMs >= 0 && lagMs <= MAX_PEAK_AFTER_TURN_MS ? lagMs : undefined;
}
