// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import type { MeasuredView } from '../imaging/view';
import { type Rig, zApproach } from './rig';

/** The focus metric at one height. */
export interface FocusSample {
  z: number;
  sharpness: number;
}

/** Takes frames at heights within a bound, always from below, and keeps their sharpness. */
export class FocusSweep {
  /** Every sample, in the order taken. */
  readonly curve: FocusSample[] = [];
  readonly lowest: number;
  readonly highest: number;
  /** The best texture seen so far. */
  texture = 0;
  /** How many frames the whole search should take, for its progress. */
  expectedFrames = 0;
  private readonly startZ: number;

  constructor(
    private readonly rig: Rig,
    private readonly reach: number,
  ) {
    const [min, max] = rig.allowed('z');
    this.startZ = rig.position().z;
    this.lowest = Math.max(this.startZ - reach, min + zApproach(rig));
    this.highest = Math.min(this.startZ + reach, max);
  }

  /** Gives the nearest whole height within the bound. */
  clamp(z: number): number {
    return Math.max(this.lowest, Math.min(this.highest, Math.round(z))) + 0;
  }

  async lookAt(z: number): Promise<MeasuredView> {
    const { rig, curve } = this;
    await rig.moveTo({ ...rig.position(), z }, { backlash: { x: 0, y: 0, z: zApproach(rig) } });
    const view = await rig.look();
    curve.push({ z, sharpness: view.sharpness });
    this.texture = Math.max(this.texture, view.texture);
    const total = Math.max(this.expectedFrames, curve.length);
    rig.progress({ done: curve.length, total, text: `focusing, z ${z}` });
    return view;
  }

  /** Samples those of the heights that differ within the bound, upwards. */
  async sample(heights: number[]): Promise<FocusSample[]> {
    const first = this.curve.length;
    const distinct = new Set(heights.map((z) => this.clamp(z)).sort((a, b) => a - b));
    for (const z of distinct) await this.lookAt(z);
    return this.curve.slice(first);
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
