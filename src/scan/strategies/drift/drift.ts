// SPDX-License-Identifier: Apache-2.0

import { least } from '../../../core/d3';
import {
  add,
  ORIGIN,
  type Position,
  samePosition,
  subtract,
  type XY,
} from '../../../core/position';
import type { JudgedView } from '../../../imaging/content';
import type { Verdict } from '../../../imaging/verdict';
import { failsPoint, isTarget, type ScanRig, type Strategy, type Target } from '../../model';
import type { Channel, Layout, Site } from '../../plan/layout';
import { nearestOn, offsetAt } from '../../plan/offsets';
import { tilePosition } from '../../plan/targets';
import { flagsFor, type Point } from '../../point';
import { type Correction, type DriftCamera, findCorrection } from './corrector';
import { DRIFT_FLAGS, SiteDrift, withoutDriftFlags } from './site-drift';
import { MAX_FIELDS, travelOf } from './travel';

/** What a scan corrects drift with. */
export interface DriftParts extends DriftCamera {
  layout: Layout;
  /** Gives the gears' slack, where it has been measured. */
  slack: () => Partial<XY>;
  verdictOn: (view: JudgedView) => Verdict;
  warnOnce: (text: string) => void;
}

const WARNINGS: Partial<Record<Correction['outcome'], string>> = {
  unsure:
    'Drift could not always be measured, so the stage held still there, and those points are ' +
    `flagged "${DRIFT_FLAGS.unsure}". Check the lamp and the focus, and choose sites with sample.`,
  limit:
    `The sample has drifted farther than the stage's limits, or ${MAX_FIELDS} fields of view, ` +
    `allow it to be followed. Those points are flagged "${DRIFT_FLAGS.limit}". Fix the sample ` +
    'to the stage, and move the site.',
};

/** Shifts each site in x and y to where its sample has gone, which is found at its first point. */
export function drift(inner: Strategy, parts: DriftParts): Strategy {
  const { layout } = parts;
  const sites = new Map<number, SiteDrift>();
  const driftOf = ({ index, since }: Site): SiteDrift => {
    const known = sites.get(index);
    const site = known && known.since === since ? known : new SiteDrift(since);
    sites.set(index, site);
    return site;
  };
  return {
    ...inner,
    next: async (rig) => {
      const heldAt = (site: Site): Position =>
        travelAt(site, rig, parts).nearest(driftOf(site).correction);
      const goTo = (it: Target): Promise<void> => rig.goTo(shifted(it, heldAt(it.site)));
      const target = await inner.next({ ...rig, goTo });
      if (!isTarget(target)) return target;
      const site = driftOf(target.site);
      const isDue = !site.isCorrectedIn(target.round) && !target.failure;
      const found = isDue ? await corrected(target, site, { rig, parts }) : undefined;
      const given = found ?? shifted(target, heldAt(target.site));
      const { review, following } = given;
      if (!review?.nextPosition || !following) return given;
      const nextPosition = add(review.nextPosition, heldAt(following.site));
      return { ...given, review: { ...review, nextPosition } };
    },
    observe: (point, site) => {
      const tile = tilePosition(layout, site, [point.column, point.row]);
      const correction = { ...subtract(point.position, tile), z: 0 };
      const isReference = isReferencePicture(point, layout);
      driftOf(site).observe(point, { correction, isReference });
      inner.observe(withoutDriftFlags(shifted(point, subtract(ORIGIN, correction))), site);
    },
  };
}

function shifted<T extends { position: Position }>(it: T, steps: Position): T {
  return { ...it, position: add(it.position, steps) };
}

function travelAt(site: Site, rig: ScanRig, parts: DriftParts): ReturnType<typeof travelOf> {
  const { layout, geometry, slack } = parts;
  return travelOf(site, { layout, limits: rig.limits, geometry: geometry(), slack: slack() });
}

// One that is taken only now and then may be meant to spare the sample its light.
function referenceChannel({ channels }: Layout): Channel | undefined {
  return least(channels, ({ every = 1 }) => every);
}

// Another channel or slice may be dark or blurred.
function isReferencePicture({ slice, channel }: Point, layout: Layout): boolean {
  return slice === nearestOn(layout.z, 0) && channel === referenceChannel(layout)?.name;
}

function referenceTarget(target: Target, site: SiteDrift, layout: Layout): Target {
  const [column, row] = site.firstTile ?? [target.column, target.row];
  const slice = nearestOn(layout.z, 0);
  const tile = tilePosition(layout, target.site, [column, row]);
  const channel = referenceChannel(layout);
  const above = (target.focusOffset ?? 0) + (channel?.zOffset ?? 0);
  const z = Math.round(target.site.at.z + offsetAt(layout.z, slice)) + above;
  return { ...target, column, row, slice, channel, position: { ...tile, z } };
}

async function corrected(
  target: Target,
  site: SiteDrift,
  { rig, parts }: { rig: ScanRig; parts: DriftParts },
): Promise<Target> {
  const travel = travelAt(target.site, rig, parts);
  const reference = referenceTarget(target, site, parts.layout);
  const held = travel.nearest(site.correction);
  const goTo = async (steps: Position): Promise<void> => {
    const { approach } = travel;
    if (!samePosition(approach, ORIGIN)) {
      await rig.goTo(shifted(reference, subtract(steps, approach)));
    }
    await rig.goTo(shifted(reference, steps));
  };
  try {
    const found = await findCorrection({ held, references: site.references, travel, goTo }, parts);
    const warning = WARNINGS[found.outcome];
    if (warning) parts.warnOnce(warning);
    return flagged(shifted(target, found.steps), found, parts);
  } catch (failure) {
    if (!failsPoint(failure)) throw failure;
    return { ...shifted(target, held), failure };
  }
}

function flagged(target: Target, { outcome, view }: Correction, parts: DriftParts): Target {
  if (outcome === 'matched') return target;
  const flag = DRIFT_FLAGS[outcome];
  // A picture that comes with flags is taken to have been judged.
  const flags = [...(target.flags ?? flagsFor(parts.verdictOn(view))), flag];
  const { review } = target;
  if (!review) return { ...target, flags };
  const withFlag = (it: JudgedView): string[] | undefined => review.flagsFor(it)?.concat(flag);
  return { ...target, flags, review: { ...review, flagsFor: withFlag } };
}
