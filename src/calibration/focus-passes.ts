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
import { lagOfFirstTurn, onlyLag, possibleLags } from './turn-lag';
import { CLEAR_FALL } from './valley';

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
    let endsReached = 0;
    for (let pass = 0; pass < MAX_PASSES; pass++) {
      const result = await this.pass(pass % 2 === 0 ? 1 : -1);
      if (result === 'turned') continue;
      if (result !== 'at-end') return result;
      const outcome = ++endsReached >= 2 ? await this.afterBothEnds() : undefined;
      if (outcome) return outcome;
    }
    await this.setup.stream.wait(MAX_MEASURED_LAG_MS);
    return this.found({ minRise: MIN_RISE }) ?? this.unclear(max(possibleLags(this.recording)));
  }

  // Gives nothing if another pass may tell more. The last frames of a pass arrive after it.
  private async afterBothEnds(): Promise<PassResult | undefined> {
    const { recording } = this;
    const { stream } = this.setup;
    const seemsOver = (): boolean =>
      !hasRise(recording.frames) || lagOfFirstTurn(recording) !== undefined;
    if (!seemsOver() && possibleLags(recording).length === 0) return undefined;
    await stream.wait(stream.lag.ms ?? USUAL_LAG_MS);
    if (seemsOver() && stream.lag.ms === undefined) await stream.wait(MAX_MEASURED_LAG_MS);
    if (!hasRise(recording.frames)) return 'flat';
    const lagMs = onlyLag(recording) ?? lagOfFirstTurn(recording);
    if (lagMs === undefined) return undefined;
    return this.found({ minRise: MIN_RISE }) ?? this.unclear(lagMs);
  }

  private unclear(lagMs = Infinity): 'unclear' {
    this.sweep.lagMs = Math.min(lagMs, MAX_MEASURED_LAG_MS);
    return 'unclear';
  }

  private async pass(direction: 1 | -1): Promise<PassResult | 'turned' | 'at-end'> {
    const { sweep, recording } = this;
    const start = { frame: Math.max(0, recording.frames.length - 1), ...sweep.rig.position() };
    const isFirst = this.legs === 0;
    for (let z = this.nextHeight(direction); z !== undefined; z = this.nextHeight(direction)) {
      await recording.moveTo(z);
      sweep.rig.progress({ done: 0, text: `focusing, z ${z}` });
      if (++this.legs >= FRAMES_TO_JUDGE_SPACING && this.isTooCoarse()) return 'unclear';
      const found = this.found({ minRise: STRONG_RISE });
      if (found) return found;
      // Turns within the slack of each other would show as one.
      const mayTurn = isFirst || Math.abs(z - start.z) > zApproach(sweep.rig);
      if (!mayTurn || onlyLag(recording) !== undefined) continue;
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

  private found({ minRise }: { minRise: number }): Sweep | undefined {
    const { frames } = this.recording;
    const lagMs = onlyLag(this.recording);
    if (lagMs === undefined) return undefined;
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
