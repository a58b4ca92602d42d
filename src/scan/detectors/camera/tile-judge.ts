// SPDX-License-Identifier: Apache-2.0
import type { Frame } from '../../../camera/camera';
import type { Clock } from '../../../core/clock';
import { hasCode } from '../../../core/errors';
import { deferred, ignore, waitAtMost } from '../../../core/waiting';
import type { JudgedView } from '../../../imaging/content';
import { isSaturated, showsSample, type Verdict } from '../../../imaging/verdict';
import { workingSize } from '../../../imaging/view';
import type { Measurement, Target } from '../../model';
import type { Layout } from '../../plan/layout';
import { nearestOn } from '../../plan/offsets';
import { FLAG, flagsFor } from '../../point';

/** A frame, and the means to judge it. */
export interface TileFrame {
  frame: Frame;
  /** Measures it, and gives a function that judges it beside the other places seen by then. */
  measure: (options: { isTypical: boolean }) => Promise<() => JudgedView>;
}

/** What tiles are judged with. */
export interface JudgeSetup {
  layout: Layout;
  verdictOn: (view: JudgedView) => Verdict;
  clock: Clock;
}

/** How long a tile may wait unsaved for the next, which tells its specks from dust. */
const MAX_WAIT_MS = 10_000;

/** Finds the flags of each tile, while the stage moves on. */
export class TileJudge {
  /** Resolves when the next typical picture has been measured. */
  private nextTile = deferred();

  constructor(private readonly setup: JudgeSetup) {}

  /** Gives a picture's view and its flags; nothing is measured until one of them is asked for. */
  judge(
    picture: TileFrame,
    target: Target,
  ): Required<Pick<Measurement, 'view'>> & { flags: () => Promise<string[]> } {
    if (!workingSize(picture.frame)) return { view: async () => undefined, flags: async () => [] };
    const isTypical = this.isTypical(target);
    const earlier = this.nextTile;
    if (isTypical) this.nextTile = deferred();
    const next = this.nextTile.promise;
    let measured: Promise<() => JudgedView> | undefined;
    const measure = (): Promise<() => JudgedView> =>
      (measured ??= picture.measure({ isTypical }).finally(isTypical ? earlier.resolve : ignore));
    const isPreviewed = target.review !== undefined || this.wasPreviewed(target);
    return {
      view: () => measure().then((judged) => judged(), ignore) as Promise<JudgedView | undefined>,
      flags: () =>
        measure().then(
          (judged) => this.flagsOf(judged, isTypical && !isPreviewed ? next : undefined),
          (error: unknown) => (hasCode(error, 'CAMERA') ? [FLAG.unreadable] : []),
        ),
    };
  }

  /** Tells a tile that waits for the next that none is coming soon. */
  stopWaiting(): void {
    this.nextTile.resolve();
  }

  private async flagsOf(judged: () => JudgedView, nextTile?: Promise<void>): Promise<string[]> {
    const { verdictOn, clock } = this.setup;
    let view = judged();
    if (nextTile && view.mayBeFixed && showsSample(verdictOn(view))) {
      await waitAtMost(nextTile, { clock, ms: MAX_WAIT_MS });
      view = judged();
    }
    const saturated = isSaturated(view) ? [FLAG.saturated] : [];
    return [...(nextTile ? flagsFor(verdictOn(view)) : []), ...saturated];
  }

  // Another channel or slice may be dark or blurred with sample in view.
  private isTypical({ slice, channel }: Target): boolean {
    const { channels, z } = this.setup.layout;
    return channel === channels[0] && slice === nearestOn(z, 0);
  }

  private wasPreviewed({ flags = [] }: Target): boolean {
    const { follow, focus } = this.setup.layout;
    return follow !== undefined || (focus?.mode ?? 'site') !== 'site' || flags.length > 0;
  }
}
