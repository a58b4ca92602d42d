// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { formatPosition, ORIGIN } from '../core/position';
import type { JudgedView } from '../imaging/content';
import { clearer } from '../imaging/verdict';
import type { FocusSample } from './focus-curve';
import { focusFrameOf } from './focus-metric';
import { type Rig, zApproach } from './rig';

/** Takes frames at heights within a bound, always from below, and keeps what they show. */
export class FocusSweep {
  /** Every settled frame, in the order taken. */
  readonly curve: FocusSample[] = [];
  readonly lowest: number;
  readonly highest: number;
  /** The last settled frame, and the one that showed most. */
  latest: JudgedView | undefined;
  clearest: JudgedView | undefined;
  /** How late the stream may be, where that is known better than the camera knows it. */
  lagMs: number | undefined;
  /** How many frames the whole search should take, for its progress. */
  expectedFrames = 0;

  constructor(
    readonly rig: Rig,
    private readonly reach: number,
    readonly startZ = rig.position().z,
  ) {
    const [min, max] = rig.allowed('z');
    this.lowest = Math.max(this.startZ - reach, min + zApproach(rig));
    this.highest = Math.min(this.startZ + reach, max);
  }

  /** Gives the nearest whole height within the bound. */
  clamp(z: number): number {
    return Math.max(this.lowest, Math.min(this.highest, Math.round(z))) + 0;
  }

  /** Takes a settled frame at the nearest height within the bound. */
  async lookAt(wanted: number): Promise<FocusSample> {
    const { rig, curve, clearest } = this;
    const z = this.clamp(wanted);
    await rig.moveTo({ ...rig.position(), z }, { backlash: { ...ORIGIN, z: zApproach(rig) } });
    const view = await rig.look({ lagMs: this.lagMs });
    curve.push({ z, ...focusFrameOf(view) });
    this.latest = view;
    this.clearest = clearer(view, clearest);
    const total = Math.max(this.expectedFrames, curve.length);
    rig.progress({ done: curve.length, total, text: `focusing, z ${z}` });
    return curve.at(-1)!;
  }

  /** Samples those of the heights that differ within the bound, upwards. */
  async sample(heights: number[]): Promise<FocusSample[]> {
    const first = this.curve.length;
    const distinct = new Set(heights.map((z) => this.clamp(z)).sort((a, b) => a - b));
    for (const z of distinct) await this.lookAt(z);
    return this.curve.slice(first);
  }

  /** Makes the error for a sweep that shows no focus. */
  noFocus(why: string): StageError {
    return new StageError(
      'NO_SAMPLE',
      `Autofocus found no focus near ${formatPosition(this.rig.position())}: ${why}. Check that ` +
        'there is sample in view, that the lamp is on and that z moves, or raise "range".',
    );
  }

  /** Makes the error for a focus that lies beyond the bound. */
  beyondBound(z: number): StageError {
    if (Math.abs(z - this.startZ) < this.reach) {
      return new StageError(
        'OUT_OF_LIMITS',
        `The image is still getting sharper at z ${z}, as far as "limits" or "maxReach" let ` +
          'autofocus go. Widen them if that is safe, or refocus by hand.',
      );
    }
    return new StageError(
      'NO_SAMPLE',
      `The image is still getting sharper at z ${z}, ${this.reach} steps from the start, where ` +
        'autofocus gives up to protect the slide. Move nearer to focus, or raise "range".',
    );
  }
}
