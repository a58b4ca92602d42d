// SPDX-License-Identifier: Apache-2.0
import { autofocus } from '../../../calibration/autofocus';
import { MIN_CRISPNESS } from '../../../calibration/focus-predictor';
import { type Rig, withoutProgress, zApproach } from '../../../calibration/rig';
import { hasCode } from '../../../core/errors';
import { clamp } from '../../../core/numbers';
import type { MeasuredView } from '../../../imaging/view';
import type { Job } from '../../../jobs/job';
import type { FocusPlan, Layout } from '../../plan/layout';
import { endsOf } from '../../plan/offsets';
import { FLAG } from '../../point';
import { FocusMap, type GridSpot } from './focus-map';

const CHECKING_SHARE = 0.4;

/** What a scan focuses with. */
export interface FocusSetup {
  layout: Layout & { focus: FocusPlan };
  /** Gives the camera and the stage, with the settings as they are now. */
  rig: () => Rig;
  holdsSample: (view: MeasuredView) => boolean;
  job: Pick<Job, 'log' | 'warn'>;
}

/** What was learnt at a tile; without flags, it needed no preview. */
export interface FocusResult {
  /** The z steps from the planned height to the focus. */
  focusOffset: number;
  flags?: string[];
}

/** One tile, which the stage has yet to go to. */
export interface FocusTile {
  site: number;
  spot: GridSpot;
  /** The tile's planned height, in current stage coordinates. */
  plannedZ: number;
  /** Goes to the tile, so far above its planned height. */
  goTo: (focusOffset: number) => Promise<void>;
}

/** Finds or predicts the focus of each tile, within the scan's reach and the stage's limits. */
export class Focuser {
  private readonly maps = new Map<number, FocusMap>();
  /** That of the last frame that was focused in this run. */
  private crispness: number | undefined;
  private warnedInRound: number | undefined;

  constructor(private readonly setup: FocusSetup) {}

  /** Gives the best guess of a tile's focus offset, without looking. */
  predict({ site, spot, plannedZ }: FocusTile): number {
    const map = this.mapOf(site);
    const focusOffset = this.setup.layout.focus.mode === 'site' ? map.last : map.predict(spot);
    if (focusOffset === undefined) return 0;
    const [lowest, highest] = this.heightsAround(plannedZ);
    return clamp(plannedZ + Math.round(focusOffset), lowest, highest) - plannedZ;
  }

  /** Focuses if the mode asks for it, and else predicts. */
  async find(tile: FocusTile): Promise<FocusResult> {
    const { mode, range } = this.setup.layout.focus;
    const map = this.mapOf(tile.site);
    const isFocused = map.isFocusedIn(tile.spot.round);
    const focusOffset = this.predict(tile);
    if (mode === 'site' && isFocused) return { focusOffset };
    await tile.goTo(focusOffset);
    if (mode !== 'surface' || !isFocused) return this.sweep(tile, { focusOffset, ranges: [range] });

    const view = await this.setup.rig().look();
    if (!this.setup.holdsSample(view)) {
      if (map.wouldShowSampleAt(tile.spot)) return { focusOffset, flags: [FLAG.empty] };
      return this.sweep(tile, { focusOffset, ranges: [range] });
    }
    const isBlurred = view.crispness < MIN_CRISPNESS * (this.crispness ?? Infinity);
    if (!isBlurred && map.isTrustedAt(tile.spot)) return { focusOffset, flags: [] };
    return this.sweep(tile, { focusOffset, ranges: [Math.ceil(range * CHECKING_SHARE), range] });
  }

  /** Gives what is known of a site's focus, from this run or from before a resume. */
  mapOf(site: number): FocusMap {
    const map = this.maps.get(site) ?? new FocusMap();
    this.maps.set(site, map);
    return map;
  }

  private async sweep(
    { plannedZ, goTo, spot }: FocusTile,
    { focusOffset, ranges }: { focusOffset: number; ranges: number[] },
  ): Promise<FocusResult> {
    const { holdsSample, layout } = this.setup;
    let sawSample = false;
    let problem = 'The sharpest frame holds no sample.';
    const rig = this.rigAround(plannedZ, (view) => (sawSample ||= holdsSample(view)));
    for (const range of ranges) {
      try {
        const { position, view } = await autofocus(rig, { range, reach: layout.focus.range });
        if (holdsSample(view)) {
          this.crispness = view.crispness;
          return { focusOffset: position.z - plannedZ, flags: [FLAG.focused] };
        }
      } catch (error) {
        if (!hasCode(error, 'NO_SAMPLE', 'OUT_OF_LIMITS')) throw error;
        problem = error.message;
      }
      await goTo(focusOffset);
    }
    if (!sawSample) return { focusOffset, flags: [FLAG.empty] };
    this.warnOfNoFocus(spot, problem);
    return { focusOffset, flags: [FLAG.unfocused] };
  }

  private warnOfNoFocus({ round, x, y }: GridSpot, problem: string): void {
    const { job } = this.setup;
    const { range, reach } = this.setup.layout.focus;
    const text =
      `The tile at x ${x}, y ${y} is flagged, as no focus was found with focusRange ${range} ` +
      `and focusReach ${reach}. ${problem}`;
    if (this.warnedInRound === round) job.log(text);
    else job.warn(text);
    this.warnedInRound = round;
  }

  private rigAround(plannedZ: number, onView: (view: MeasuredView) => void): Rig {
    const rig = withoutProgress(this.setup.rig());
    const [lowest, highest] = this.heightsAround(plannedZ);
    return {
      ...rig,
      // A tile at the specimen's edge is mostly blank, so the sample threshold decides instead.
      gates: { ...rig.gates, minTexture: 0 },
      allowed: (axis) => (axis === 'z' ? [lowest - zApproach(rig), highest] : rig.allowed(axis)),
      look: async () => {
        const view = await rig.look();
        onView(view);
        return view;
      },
    };
  }

  // The whole stack, and the approach to it from below, must fit around any focus.
  private heightsAround(plannedZ: number): [lowest: number, highest: number] {
    const rig = this.setup.rig();
    const [min, max] = rig.allowed('z');
    const { focus, z } = this.setup.layout;
    const [below, above] = [Math.min(0, ...endsOf(z)), Math.max(0, ...endsOf(z))];
    return [
      Math.max(plannedZ - focus.reach, Math.ceil(min + zApproach(rig) - below)),
      Math.min(plannedZ + focus.reach, Math.floor(max - above)),
    ];
  }
}
