// SPDX-License-Identifier: Apache-2.0
import { autofocus } from '../../calibration/autofocus';
import { MIN_CRISPNESS } from '../../calibration/focus-keeper';
import { type Rig, withoutProgress, zApproach } from '../../calibration/rig';
import { hasCode } from '../../core/errors';
import { clamp } from '../../core/numbers';
import type { View } from '../../imaging/view';
import type { Layout } from '../plan/layout';
import { endsOf } from '../plan/lines';
import type { Focusing } from '../plan/pictures';
import type { Target } from '../plan/targets';
import { FLAG } from '../run/result';
import type { ScanCall } from '../run/setup';
import { FocusMap, type Spot } from './focus-map';
import { type ScanCamera, withOneRetry } from './scan-camera';

const CHECKING_SHARE = 0.4;

/** What was learnt at a tile. */
export interface Sighting {
  /** The z steps from the planned height to the focus. */
  lift: number;
  flags: string[];
}

/** One tile, which the stage has yet to go to. */
export interface Visit {
  spot: Spot;
  site: Target['site'];
  /** Today's z of the tile's planned height. */
  plannedZ: number;
  /** Goes to the tile, so far above its planned height, with the first channel's settings. */
  arrive: (lift: number) => Promise<void>;
}

/** Finds or predicts the focus of each tile, within the scan's reach and the stage's limits. */
export class Focuser {
  private readonly maps = new Map<number, FocusMap>();
  private readonly stack: [lowest: number, highest: number];
  /** That of the last frame that was focused in this run. */
  private crispness: number | undefined;
  private warnedInRound: number | undefined;

  constructor(
    private readonly layout: Layout & { focus: Focusing },
    private readonly camera: ScanCamera,
    private readonly call: ScanCall,
  ) {
    this.stack = endsOf(layout.z);
  }

  /** Gives the best guess of a tile's lift, without looking. */
  predict({ site, spot, plannedZ }: Omit<Visit, 'arrive'>): number {
    const map = this.mapOf(site.index);
    const lift = this.layout.focus.mode === 'site' ? map.last : map.predict(spot);
    if (lift === undefined) return 0;
    const [lowest, highest] = this.heightsAround(plannedZ);
    return clamp(plannedZ + Math.round(lift), lowest, highest) - plannedZ;
  }

  /** Focuses if the mode asks for it; gives `undefined` if the tile needs no look at all. */
  async sight(visit: Visit): Promise<Sighting | undefined> {
    const { mode, range } = this.layout.focus;
    const map = this.mapOf(visit.site.index);
    const isFocused = map.isFocusedIn(visit.spot.round);
    if (mode === 'site' && isFocused) return undefined;
    const lift = this.predict(visit);
    await visit.arrive(lift);
    if (mode !== 'surface' || !isFocused) return this.sweep(visit, { lift, ranges: [range] });

    const view = await withOneRetry(this.camera.rig().look);
    if (!this.holdsSample(view)) {
      if (map.wouldShowSampleAt(visit.spot)) return { lift, flags: [FLAG.empty] };
      return this.sweep(visit, { lift, ranges: [range] });
    }
    const isBlurred = view.crispness < MIN_CRISPNESS * (this.crispness ?? Infinity);
    if (!isBlurred && map.isTrustedAt(visit.spot)) return { lift, flags: [] };
    return this.sweep(visit, { lift, ranges: [Math.ceil(range * CHECKING_SHARE), range] });
  }

  /** Takes a focus that was found, in this run or before a resume. */
  recall(site: number, spot: Spot, lift: number): void {
    this.mapOf(site).add(spot, lift);
  }

  private async sweep(
    { plannedZ, arrive, spot }: Visit,
    { lift, ranges }: { lift: number; ranges: number[] },
  ): Promise<Sighting> {
    let sawSample = false;
    let problem = 'The sharpest frame holds no sample.';
    const rig = this.rigAround(plannedZ, (view) => {
      sawSample ||= this.holdsSample(view);
    });
    for (const range of ranges) {
      try {
        const { position, view } = await autofocus(rig, { range, reach: this.layout.focus.range });
        if (this.holdsSample(view)) {
          this.crispness = view.crispness;
          return { lift: position.z - plannedZ, flags: [FLAG.focused] };
        }
      } catch (error) {
        if (!hasCode(error, 'NO_SAMPLE', 'OUT_OF_LIMITS')) throw error;
        problem = error.message;
      }
      await arrive(lift);
    }
    if (!sawSample) return { lift, flags: [FLAG.empty] };
    this.complain(spot, problem);
    return { lift, flags: [FLAG.unfocused] };
  }

  private complain({ round, x, y }: Spot, problem: string): void {
    const { job } = this.call;
    const { range, reach } = this.layout.focus;
    const text =
      `The tile at x ${x}, y ${y} is flagged, as no focus was found with focusRange ${range} ` +
      `and focusReach ${reach}. ${problem}`;
    if (this.warnedInRound === round) job.log(text);
    else job.warn(text);
    this.warnedInRound = round;
  }

  private rigAround(plannedZ: number, onView: (view: View) => void): Rig {
    const rig = withoutProgress(this.camera.rig());
    const [lowest, highest] = this.heightsAround(plannedZ);
    return {
      ...rig,
      // A tile at the specimen's edge is mostly blank, so the sample threshold judges instead.
      gates: { ...rig.gates, minTexture: 0 },
      allowed: (axis) => (axis === 'z' ? [lowest - zApproach(rig), highest] : rig.allowed(axis)),
      look: async () => {
        const view = await withOneRetry(rig.look);
        onView(view);
        return view;
      },
    };
  }

  // The whole stack, and the approach to it from below, must fit around any focus.
  private heightsAround(plannedZ: number): [lowest: number, highest: number] {
    const rig = this.camera.rig();
    const [min, max] = rig.allowed('z');
    const { reach } = this.layout.focus;
    const [below, above] = [Math.min(this.stack[0], 0), Math.max(this.stack[1], 0)];
    return [
      Math.max(plannedZ - reach, Math.ceil(min + zApproach(rig) - below)),
      Math.min(plannedZ + reach, Math.floor(max - above)),
    ];
  }

  private holdsSample({ detail }: View): boolean {
    return detail >= this.call.tools.settings.values.sampleThreshold;
  }

  private mapOf(site: number): FocusMap {
    const map = this.maps.get(site) ?? new FocusMap();
    this.maps.set(site, map);
    return map;
  }
}
