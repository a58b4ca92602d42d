// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { ORIGIN, type Position, round, subtract, type XY } from '../core/position';
import type { JudgedView } from '../imaging/content';
import { matchProblem } from '../imaging/gates';
import { autofocus, type Focus } from './autofocus';
import { correctionFor } from './dead-band';
import { FocusPredictor } from './focus-predictor';
import {
  type CameraMapping,
  fieldInSteps,
  forWidth,
  otherAxis,
  type PlaneAxis,
  shiftToSteps,
} from './mapping-matrix';
import { type Rig, shiftBetween, withoutProgress, zApproach } from './rig';

/** How far the image moved along the axis (`rate`) and across it, as shares of `steps`. */
export interface ImageMotion {
  steps: number;
  rate: number;
  sideways: number;
}

/** A direction along x or y. */
export interface Direction {
  axis: PlaneAxis;
  sign: 1 | -1;
}

/** From this rate up, the image counts as keeping up with the motor. */
export const FULL_RATE = 0.97;

// A straight leg of this length leaves the arc by about 40 z steps.
const MAX_LEG_STEPS = 10_000;

function mappingFor(mapping: CameraMapping, { width, height }: JudgedView): CameraMapping {
  const geometry = forWidth(mapping, width);
  if (Math.abs(geometry.resolution[0] / height - 1) <= 0.02) return { ...mapping, ...geometry };
  throw new StageError(
    'NOT_CALIBRATED',
    `The camera gives ${width} x ${height} frames, but was mapped at ` +
      `${mapping.resolution.toReversed().join(' x ')}, another shape. ` +
      'Run the camera mapping again.',
  );
}

/**
 * Moves across the slide while following the image and keeping it in focus. Its positions are the
 * sample's: the count on arriving in the + direction. It allows for the dead band itself, so that a
 * reversal needs no overshoot.
 */
export class ImageTracker {
  /** The field of view, in steps. */
  readonly field: XY;
  readonly focus: FocusPredictor;
  /** Where the sample should be, by the count. */
  sample: XY;
  /** The latest frame. */
  view: JudgedView;

  private constructor(
    readonly rig: Rig,
    readonly mapping: CameraMapping,
    first: Focus,
  ) {
    this.field = fieldInSteps(mapping);
    this.focus = new FocusPredictor(rig, first);
    this.sample = { x: first.position.x, y: first.position.y };
    this.view = first.view;
  }

  /** Takes up the slack in the + direction, and focuses. */
  static async begin(rig: Rig, mapping: CameraMapping): Promise<ImageTracker> {
    const start = rig.position();
    const [x, y] = [correctionFor(mapping.backlash.x), correctionFor(mapping.backlash.y)];
    // Two moves, since backlash correction is skipped if the stage assumes that no slack is left.
    await rig.moveTo(subtract(start, { x, y, z: 0 }), { backlash: ORIGIN });
    await rig.moveTo(start, { backlash: ORIGIN });
    const first = await autofocus(withoutProgress(rig));
    return new ImageTracker(rig, mappingFor(mapping, first.view), first);
  }

  /** Follows the arc to a position without tracking, and arrives in focus, moving towards +. */
  async travelTo(to: XY): Promise<void> {
    const { rig, sample: from, mapping } = this;
    const at = (share: number): Position => {
      const sample = { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
      return round({ ...sample, z: this.focus.predict(sample) });
    };
    const legs = Math.ceil(Math.hypot(to.x - from.x, to.y - from.y) / MAX_LEG_STEPS);
    for (let leg = 1; leg < legs; leg++) await rig.moveTo(at(leg / legs), { backlash: ORIGIN });
    const [x, y] = [correctionFor(mapping.backlash.x), correctionFor(mapping.backlash.y)];
    await rig.moveTo(at(1), { backlash: { x, y, z: zApproach(rig) } });
    this.sample = to;
    this.view = await rig.look();
    if (this.focus.isBlurred(this.view)) this.view = await this.focus.refocus();
  }

  /**
   * Moves the sample by whole steps in a direction, and by `across` on the other axis, and measures
   * how the image moved. z follows the arc, unless `keepZ`.
   */
  async step(
    { axis, sign }: Direction,
    steps: number,
    { across = 0, keepZ = false } = {},
  ): Promise<ImageMotion> {
    const { rig, view: before } = this;
    const other = otherAxis(axis);
    await this.moveBy({ x: 0, y: 0, [axis]: sign * steps, [other]: across }, { keepZ });
    this.view = await rig.look();

    let moved = this.focus.isBlurred(this.view) ? undefined : await this.movedSince(before);
    const refocused = moved === undefined;
    if (refocused) this.view = await this.focus.refocus();
    moved ??= shiftToSteps(this.mapping, await shiftBetween(rig, [before, this.view]));
    const rate = (sign * moved[axis]) / steps;
    // Past an end the count is not where the sample is, so that focus would bend the fit.
    if (refocused && rate >= FULL_RATE) this.focus.record({ ...this.sample, z: rig.position().z });
    return { steps, rate, sideways: Math.abs(moved[other] - across) / steps };
  }

  /** Focuses here, and adds the height to the surface. */
  async focusHere(): Promise<void> {
    this.view = await this.focus.refocus();
    this.focus.record({ ...this.sample, z: this.rig.position().z });
  }

  /** Gives how many steps the sample has moved since a frame, if that can be told. */
  async movedSince(earlier: JudgedView): Promise<XY | undefined> {
    const match = await this.rig.match(earlier, this.view);
    const problem = matchProblem(match, { frames: [earlier, this.view], gates: this.rig.gates });
    return problem ? undefined : shiftToSteps(this.mapping, match);
  }

  private async moveBy(distance: XY, { keepZ }: { keepZ: boolean }): Promise<void> {
    const { rig } = this;
    const from = rig.position();
    const sample = { x: this.sample.x + distance.x, y: this.sample.y + distance.y };
    const countOn = (axis: PlaneAxis): number => {
      if (distance[axis] === 0) return from[axis];
      return sample[axis] - (distance[axis] < 0 ? this.mapping.backlash[axis] : 0);
    };
    const z = keepZ ? from.z : this.focus.predict(sample);
    const target = round({ x: countOn('x'), y: countOn('y'), z });
    if (z < from.z) {
      // z makes its overshoot while x and y are on their way, and so takes no time of its own.
      const halfway = { x: (from.x + target.x) / 2, y: (from.y + target.y) / 2 };
      await rig.moveTo(round({ ...halfway, z: z - zApproach(rig) }), { backlash: ORIGIN });
    }
    await rig.moveTo(target, { backlash: { ...ORIGIN, z: zApproach(rig) } });
    this.sample = sample;
  }
}
