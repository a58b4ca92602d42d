// SPDX-License-Identifier: Apache-2.0
import { type Position, round, type XY } from '../../core/position';
import type { JudgedView } from '../../imaging/content';
import { showsSample, type Verdict } from '../../imaging/verdict';
import { failsPoint, isTarget, type ScanRig, type Strategy, type Target } from '../model';
import type { Layout } from '../plan/layout';
import { tilePosition } from '../plan/targets';
import { flagsFor, indicesOf, isAtTileOf, type Point, tileFlagsOf } from '../point';

/** What tiles are checked for sample with. */
export interface SampleCheckSetup {
  layout: Layout;
  look: () => Promise<JudgedView>;
  verdictOn: (view: JudgedView) => Verdict;
  /** A tile is one picture, which can be judged in place of a preview. */
  canReview: boolean;
}

/** In steps: far enough for cells to be told from dust, which stays. */
const SIDESTEP = 700;

/** Flags each empty tile before it is saved, since `follow` must know that to go on. */
export function sampleCheck(inner: Strategy, setup: SampleCheckSetup): Strategy {
  const { layout, look, verdictOn, canReview } = setup;
  let firstOfTile: Point | undefined;

  const preview = async (target: Target, rig: ScanRig): Promise<Verdict> => {
    const centre = tilePosition(layout, target.site, [target.column, target.row]);
    const position = { ...centre, z: centre.z + (target.focusOffset ?? 0) };
    const lookAt = (at: Position): Promise<JudgedView> =>
      rig.goTo({ ...target, position: at }).then(look);
    const view = await lookAt(position);
    const isInDoubt = view.mayBeFixed && showsSample(verdictOn(view));
    const aside = isInDoubt ? sidestep(position, inner.preview(rig.limits), target) : undefined;
    if (!aside) return verdictOn(view);
    await lookAt({ ...position, ...aside });
    return verdictOn(await lookAt(position));
  };

  return {
    ...inner,
    next: async (rig) => {
      const target = await inner.next(rig);
      if (!isTarget(target) || target.flags || target.review) return target;
      if (isAtTileOf(firstOfTile, indicesOf(target))) {
        return { ...target, flags: tileFlagsOf(firstOfTile) };
      }
      if (canReview && firstOfTile) {
        return { ...target, review: { flagsFor: (view) => flagsFor(verdictOn(view)) } };
      }
      try {
        return { ...target, flags: flagsFor(await preview(target, rig)) };
      } catch (failure) {
        if (!failsPoint(failure)) throw failure;
        return { ...target, failure };
      }
    },
    observe: (point, site) => {
      if (!isAtTileOf(firstOfTile, point)) firstOfTile = point;
      inner.observe(point, site);
    },
  };
}

// It lies on the way to another tile of the same site, and so within the area and the limits.
function sidestep(from: Position, planned: Iterable<Target>, { site }: Target): XY | undefined {
  for (const { position: to, site: its } of planned) {
    const share = SIDESTEP / Math.hypot(to.x - from.x, to.y - from.y);
    if (its.index !== site.index || share > 1) continue;
    return round({
      ...from,
      x: from.x + share * (to.x - from.x),
      y: from.y + share * (to.y - from.y),
    });
  }
  return undefined;
}
