// SPDX-License-Identifier: Apache-2.0
import { autofocus, type Focus, refocus } from '../../../calibration/autofocus';
import { OnlyDust } from '../../../calibration/focus-checks';
import { lowerFlankOf } from '../../../calibration/focus-flanks';
import { MIN_CRISPNESS } from '../../../calibration/focus-predictor';
import { type Rig, withoutProgress, zApproach } from '../../../calibration/rig';
import { hasCode } from '../../../core/errors';
import { clamp } from '../../../core/numbers';
import type { JudgedView } from '../../../imaging/content';
import { clearer, showsSample, type Verdict } from '../../../imaging/verdict';
import type { Job } from '../../../jobs/job';
import type { Review } from '../../model';
import { depthOf, type FocusPlan, type Layout, type Site } from '../../plan/layout';
import { FLAG, flagsFor } from '../../point';
import { FocusMap, type GridSpot } from './focus-map';

/** What a scan focuses with. */
export interface FocusSetup {
  layout: Layout & { focus: FocusPlan };
  /** Gives the camera and the stage, with the settings as they are now. */
  rig: () => Rig;
  verdictOn: (view: JudgedView) => Verdict;
  /** A tile is one picture, which can be judged in place of a preview. */
  canReview: boolean;
  job: Pick<Job, 'log' | 'warn'>;
  warnOnce: (text: string) => void;
}

/** What was learnt at a tile; without flags, it needed no preview. */
export interface FocusResult {
  /** The z steps from the planned height to the focus. */
  focusOffset: number;
  flags?: string[];
  review?: Review['flagsFor'];
}

/** One tile, which the stage has yet to go to. */
export interface FocusTile {
  site: Site;
  spot: GridSpot;
  /** The tile's planned height, in current stage coordinates. */
  plannedZ: number;
  /** Goes to the tile, so far above its planned height. */
  goTo: (focusOffset: number) => Promise<void>;
}

/** Finds or predicts the focus of each tile, within the scan's reach and the stage's limits. */
export class Focuser {
  private readonly maps = new Map<string, FocusMap>();
  /** That of the last focused frame in this run, by its width, as previews and tiles may differ. */
  private readonly crispness = new Map<number, number>();
  /** That of the last focus in this run. */
  private halfWidth: number | undefined;
  /** The last picture failed its review, so its tile comes again. */
  private isRetaking = false;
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

  /** Gives the offset at which `find` will first look at a tile. */
  firstOffsetAt(tile: FocusTile): number {
    const { halfWidth } = this;
    const z = tile.plannedZ + this.predict(tile);
    const isChecked = halfWidth !== undefined && !this.mapOf(tile.site).isTrustedAt(tile.spot);
    const first = isChecked ? lowerFlankOf({ z, halfWidth }) : z;
    return Math.max(first, this.heightsAround(tile.plannedZ)[0]) - tile.plannedZ;
  }

  /** Focuses if the mode asks for it, and else predicts. */
  async find(tile: FocusTile): Promise<FocusResult> {
    const { layout, canReview, rig } = this.setup;
    const map = this.mapOf(tile.site);
    const isFocused = map.isFocusedIn(tile.spot.round);
    const focusOffset = this.predict(tile);
    const { isRetaking } = this;
    this.isRetaking = false;
    if (layout.focus.mode === 'site' && isFocused) return { focusOffset };
    if (layout.focus.mode !== 'surface' || !isFocused || isRetaking) return this.sweep(tile);
    if (!map.isTrustedAt(tile.spot)) return (await this.check(tile)) ?? this.sweep(tile);
    if (canReview) return { focusOffset, review: (view) => this.review(tile, view) };
    await tile.goTo(focusOffset);
    const flags = this.flagsIfAsPredicted(tile, await rig().look());
    return flags ? { focusOffset, flags } : this.sweep(tile);
  }

  /** Gives what is known of a site's focus since it was last moved, also before a resume. */
  mapOf({ index, since }: Site): FocusMap {
    const key = `${index} ${since}`;
    const map = this.maps.get(key) ?? new FocusMap();
    this.maps.set(key, map);
    return map;
  }

  private review(tile: FocusTile, view: JudgedView): string[] | undefined {
    const flags = this.flagsIfAsPredicted(tile, view);
    this.isRetaking = flags === undefined;
    return flags;
  }

  private flagsIfAsPredicted(tile: FocusTile, view: JudgedView): string[] | undefined {
    const verdict = this.setup.verdictOn(view);
    if (showsSample(verdict)) return this.isCrisp(view) ? [] : undefined;
    return this.mapOf(tile.site).wouldShowSampleAt(tile.spot) ? flagsFor(verdict) : undefined;
  }

  private isCrisp({ crispness, width }: JudgedView): boolean {
    return crispness >= MIN_CRISPNESS * (this.crispness.get(width) ?? Infinity);
  }

  // Three frames are enough where the prediction is nearly right.
  private async check(tile: FocusTile): Promise<FocusResult | undefined> {
    const { halfWidth } = this;
    if (halfWidth === undefined) return undefined;
    const focusOffset = this.predict(tile);
    await tile.goTo(this.firstOffsetAt(tile));
    const { rig, views } = this.rigAround(tile.plannedZ);
    const likely = { z: tile.plannedZ + focusOffset, halfWidth };
    const found = await refocus(rig, { likely, reach: this.setup.layout.focus.range }).catch(
      (error: unknown) => {
        if (!hasCode(error, 'NO_SAMPLE')) throw error;
      },
    );
    if (found) return this.focused(tile, found);
    const isBlank = !showsSample(this.setup.verdictOn(views.clearest!));
    const flags = isBlank ? this.flagsIfAsPredicted(tile, views.clearest!) : undefined;
    return flags && { focusOffset, flags };
  }

  private async sweep(tile: FocusTile): Promise<FocusResult> {
    const { layout, verdictOn } = this.setup;
    const focusOffset = this.predict(tile);
    await tile.goTo(focusOffset);
    const { rig, views } = this.rigAround(tile.plannedZ);
    let failure: Error | undefined;
    try {
      const result = this.focused(tile, await autofocus(rig, { range: layout.focus.range }));
      if (result) return result;
    } catch (error) {
      if (!hasCode(error, 'NO_SAMPLE', 'OUT_OF_LIMITS')) throw error;
      failure = error;
    }
    await tile.goTo(focusOffset);
    const view = views.clearest;
    const verdict = view ? verdictOn(view) : 'empty';
    if (!showsSample(verdict)) return { focusOffset, flags: flagsFor(verdict) };
    if (failure instanceof OnlyDust) return { focusOffset, flags: [FLAG.empty] };
    this.warnOfNoFocus(tile.spot, failure?.message ?? 'The sharpest frame holds no sample.');
    return { focusOffset, flags: [FLAG.unfocused] };
  }

  private focused(tile: FocusTile, { position, view, halfWidth }: Focus): FocusResult | undefined {
    const { verdictOn, canReview } = this.setup;
    if (!showsSample(verdictOn(view))) return undefined;
    this.halfWidth = halfWidth;
    const learn = ({ width, crispness }: JudgedView): string[] => {
      this.crispness.set(width, crispness);
      return [FLAG.focused];
    };
    const result = { focusOffset: position.z - tile.plannedZ, flags: learn(view) };
    return canReview ? { ...result, review: learn } : result;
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

  private rigAround(plannedZ: number): { rig: Rig; views: { clearest?: JudgedView } } {
    const whole = withoutProgress(this.setup.rig());
    const [lowest, highest] = this.heightsAround(plannedZ);
    const views: { clearest?: JudgedView } = {};
    const rig: Rig = {
      ...whole,
      // The scan's own threshold decides what is sample.
      gates: { ...whole.gates, minTexture: 0 },
      allowed: (axis) =>
        axis === 'z' ? [lowest - zApproach(whole), highest] : whole.allowed(axis),
      look: async (options) => {
        const view = await whole.look(options);
        views.clearest = clearer(view, views.clearest);
        return view;
      },
    };
    return { rig, views };
  }

  // The whole stack, and the approach to it from below, must fit around any focus.
  private heightsAround(plannedZ: number): [lowest: number, highest: number] {
    const rig = this.setup.rig();
    const [min, max] = rig.allowed('z');
    const { focus } = this.setup.layout;
    const [below, above] = depthOf(this.setup.layout);
    return [
      Math.max(plannedZ - focus.reach, Math.ceil(min + zApproach(rig) - below)),
      Math.min(plannedZ + focus.reach, Math.floor(max - above)),
    ];
  }
}
