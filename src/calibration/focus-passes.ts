// SPDX-License-Identifier: Apache-2.0
import { MAX_MEASURED_LAG_MS } from '../camera/stream-lag';
import { max } from '../core/d3';
import { clamp } from '../core/numbers';
import { hasRise, MIN_RISE } from './focus-checks';
import { crossings, type FocusSample, riseOf } from './focus-curve';
import { type Score, scoreOver, wideScoreOver } from './focus-metric';
import type { FocusSweep } from './focus-sweep';
import { type RigStream, zApproach } from './rig';
import type { SweepRecording } from './sweep-recording';
import { CLEAR_FALL, valleyTime } from './valley';

/** The pass that went over the focus, lowest frame first. */
export interface Sweep {
  curve: FocusSample[];
  score: Score;
  /** The lag, and half of the time that the slack takes, which no picture tells apart. */
  lagMs: number;
}

/** How the passes ended: over a peak, over nothing at all, or with no clear answer. */
export type PassResult = Sweep | 'flat' | 'unclear';

// Older firmware cannot be halted, so a pass is made of short moves with no wait between them.
const LEG = { shareOfRange: 0.06, min: 30 };
const MAX_PASSES = 5;
/** How high a later pass must get, to have gone over the same peak. */
const SAME_PEAK = 0.8;
/** The share of its height to which the curve must fall on both sides of a peak. */
export const PEAK_SHARE = 0.6;
/** A weaker peak may be an echo of the true one, so the whole range is seen before it is taken. */
const STRONG_RISE = 2.5;
const MAX_SPACING = { shareOfRange: 0.25, steps: 120 };
const FRAMES_TO_JUDGE_SPACING = 3;
/** With no lag and no slack, noise may put a turn in the picture before the turn of z. */
const MAX_EARLY_MS = 50;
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
    const { sweep, recording } = this;
    const { ms: knownLagMs } = this.setup.stream.lag;
    let endsReached = 0;
    for (let pass = 0; pass < MAX_PASSES; pass++) {
      const result = await this.pass(pass % 2 === 0 ? 1 : -1);
      if (result === 'turned') continue;
      if (result !== 'at-end') return result;
      if (++endsReached < 2) continue;
      const found = await this.afterWaiting(knownLagMs ?? USUAL_LAG_MS);
      if (found) return found;
      if (knownLagMs === undefined && !hasRise(recording.frames)) {
        await this.setup.stream.wait(MAX_MEASURED_LAG_MS - USUAL_LAG_MS);
      }
      if (!hasRise(recording.frames)) return 'flat';
    }
    const found = await this.afterWaiting(knownLagMs ?? MAX_MEASURED_LAG_MS);
    sweep.lagMs = knownLagMs ?? Math.min(max(this.possibleLags()) ?? Infinity, MAX_MEASURED_LAG_MS);
    return found ?? 'unclear';
  }

  // The last frames of a pass arrive after it.
  private async afterWaiting(ms: number): Promise<Sweep | undefined> {
    await this.setup.stream.wait(ms);
    const lagMs = this.lagMs();
    return lagMs === undefined ? undefined : this.sweepAt(lagMs, { minRise: MIN_RISE });
  }

  private async pass(direction: 1 | -1): Promise<PassResult | 'turned' | 'at-end'> {
    const { sweep, recording } = this;
    const start = { frame: Math.max(0, recording.frames.length - 1), ...sweep.rig.position() };
    const isFirst = this.legs === 0;
    for (let z = this.nextHeight(direction); z !== undefined; z = this.nextHeight(direction)) {
      await recording.moveTo(z);
      sweep.rig.progress({ done: 0, text: `focusing, z ${z}` });
      if (++this.legs >= FRAMES_TO_JUDGE_SPACING && this.isTooCoarse()) return 'unclear';
      const lagMs = this.lagMs();
      const found = lagMs !== undefined && this.sweepAt(lagMs, { minRise: STRONG_RISE });
      if (found) return found;
      // Turns within the slack of each other would show as one.
      const mayTurn = isFirst || Math.abs(z - start.z) > zApproach(sweep.rig);
      if (!mayTurn || lagMs !== undefined) continue;
      if (hasFallen(this.scores(), { from: start.frame, mustHaveRisen: !isFirst })) return 'turned';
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

  private lagMs(): number | undefined {
    const lags = this.possibleLags();
    return lags.length === 1 ? lags[0] : undefined;
  }

  // A turn of z shows as a valley after the lag, and half of the time that the slack takes. Of
  // several turns, a wrong one is ruled out by another valley, which it would put in mid-pass.
  private possibleLags(): number[] {
    const { recording } = this;
    const score = wideScoreOver(recording.frames);
    const seenAt = valleyTime(recording.frames, score) ?? -Infinity;
    return recording.turns
      .filter((turnedAt) => turnedAt <= seenAt + MAX_EARLY_MS)
      .map((turnedAt) => Math.max(0, seenAt - turnedAt))
      .filter((ms) => recording.passes(ms).every((it) => valleyTime(it, score) === undefined));
  }

  private sweepAt(lagMs: number, { minRise }: { minRise: number }): Sweep | undefined {
    const { frames } = this.recording;
    const score = scoreOver(frames, 'fineEnergy');
    if (riseOf(frames, score) < minRise) return undefined;
    const highest = Math.max(...frames.map(score));
    const curve = this.recording.passes(lagMs).findLast((pass) => {
      const height = Math.max(...pass.map(score));
      if (height < CLEAR_FALL * highest) return false;
      return !crossings(pass, { score, level: PEAK_SHARE * height }).includes(undefined);
    });
    return curve && { curve, score, lagMs };
  }
}

// Just after a turn, the picture still shows the pass before.
function hasFallen(
  scores: readonly number[],
  { from, mustHaveRisen }: { from: number; mustHaveRisen: boolean },
): boolean {
  const ofPass = scores.slice(from);
  const highest = Math.max(...ofPass);
  const hasRisen = Math.min(...ofPass.slice(0, ofPass.indexOf(highest))) < CLEAR_FALL * highest;
  const isPeak = highest >= SAME_PEAK * Math.max(...scores) && (hasRisen || !mustHaveRisen);
  return isPeak && Math.max(...scores.slice(-2)) < CLEAR_FALL * highest;
}
