// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../core/numbers';
import { hasRise } from './focus-checks';
import { crossings, sharpest } from './focus-curve';
import { scoreOver, wideScoreOver } from './focus-metric';
import type { FocusSweep } from './focus-sweep';
import type { RigStream } from './rig';
import type { SweepRecording } from './sweep-recording';

/** How passes through the focus ended: over a peak, over nothing at all, or with no clear answer. */
export type PassResult = { lagMs: number } | 'flat' | 'unclear';

// Older firmware cannot be halted, so a pass is made of short moves with no wait between them.
const LEG = { shareOfRange: 0.06, min: 30 };
const MAX_PASSES = 4;
/** The share of its height to which the curve must fall before z turns, and on both sides of a peak. */
const TURNING_SHARE = 0.75;
const PEAK_SHARE = 0.6;
/** A weaker peak may be an echo of the true one, so the whole range is seen before it is taken. */
const STRONG_RISE = 2.5;
const MAX_SPACING = { shareOfRange: 0.25, steps: 120 };
const FRAMES_TO_JUDGE_SPACING = 3;
const USUAL_LAG_MS = 500;

/** Moves z up and down without stopping, and turns as soon as the picture gets worse. */
export class Passes {
  private readonly leg: number;
  private legs = 0;

  constructor(
    private readonly sweep: FocusSweep,
    private readonly recording: SweepRecording,
    private readonly setup: { stream: RigStream; ends: readonly [number, number] },
  ) {
    const [from, to] = setup.ends;
    this.leg = Math.max(LEG.min, Math.round(LEG.shareOfRange * (to - from)));
  }

  async run(): Promise<PassResult> {
    const { stream } = this.setup;
    let endsReached = 0;
    for (let pass = 0; pass < MAX_PASSES; pass++) {
      const result = await this.pass(pass % 2 === 0 ? 1 : -1);
      if (result === 'turned') continue;
      if (result !== 'at-end') return result;
      if (++endsReached < 2) continue;
      await stream.wait(stream.lag.ms ?? USUAL_LAG_MS);
      if (!hasRise(this.recording.frames)) return 'flat';
      const peak = this.peak({ mustBeStrong: false });
      if (peak) return peak;
    }
    return 'unclear';
  }

  private async pass(direction: 1 | -1): Promise<PassResult | 'turned' | 'at-end'> {
    const { sweep, recording } = this;
    const firstFrame = Math.max(0, recording.frames.length - 1);
    for (let z = this.nextHeight(direction); z !== undefined; z = this.nextHeight(direction)) {
      await recording.moveTo(z);
      sweep.rig.progress({ done: 0, text: `focusing, z ${z}` });
      if (++this.legs >= FRAMES_TO_JUDGE_SPACING && this.isTooCoarse()) return 'unclear';
      const scores = this.scores();
      if (hasValley(scores)) {
        const peak = this.peak({ mustBeStrong: true });
        if (peak) return peak;
      } else if (hasFallen(scores, { from: firstFrame })) return 'turned';
    }
    return 'at-end';
  }

  // Past the end of the range, it goes on only while the picture still gets sharper.
  private nextHeight(direction: 1 | -1): number | undefined {
    const { sweep, leg } = this;
    const { z } = sweep.rig.position();
    const end = this.setup.ends[direction > 0 ? 1 : 0];
    const left = (end - z) * direction;
    if (left > 0) return z + direction * Math.min(left, leg);
    const scores = this.scores();
    const isRising = scores.at(-1)! > 0.95 * Math.max(...scores) && hasRise(this.recording.frames);
    const next = clamp(z + direction * leg, sweep.lowest, sweep.highest);
    return isRising && (next - z) * direction > 0 ? next : undefined;
  }

  private isTooCoarse(): boolean {
    const [from, to] = this.setup.ends;
    const allowed = Math.min(MAX_SPACING.steps, MAX_SPACING.shareOfRange * (to - from));
    return this.recording.spacing > allowed;
  }

  private scores(): number[] {
    const { frames } = this.recording;
    return frames.map(wideScoreOver(frames));
  }

  private peak({ mustBeStrong }: { mustBeStrong: boolean }): { lagMs: number } | undefined {
    const { recording } = this;
    const { frames } = recording;
    const [wide, fine] = [wideScoreOver(frames), scoreOver(frames, 'fineEnergy')];
    // Only a turn of z that shows in the picture gives the lag away.
    if (!hasValley(frames.map(wide))) return undefined;
    const best = frames.reduce((a, b) => (fine(b) > fine(a) ? b : a));
    if (best === frames.at(-1)) return undefined;
    if (mustBeStrong && fine(best) < STRONG_RISE * Math.min(...frames.map(fine))) {
      return undefined;
    }
    const lagMs = recording.fitLag(wide);
    const curve = recording.curve(lagMs);
    const level = PEAK_SHARE * fine(sharpest(curve, fine));
    return crossings(curve, { score: fine, level }).includes(undefined) ? undefined : { lagMs };
  }
}

function hasFallen(scores: readonly number[], { from }: { from: number }): boolean {
  const highest = Math.max(...scores);
  const isOfThisPass = scores.indexOf(highest) >= from;
  return isOfThisPass && Math.max(...scores.slice(-2)) < TURNING_SHARE * highest;
}

// The curve fell and then rose again, as it does when z turns back towards the focus.
function hasValley(scores: readonly number[]): boolean {
  return scores.some((score, at) => {
    const sides = [scores.slice(0, at), scores.slice(at + 1)].map((side) => Math.max(...side));
    return score < TURNING_SHARE * Math.min(...sides);
  });
}
