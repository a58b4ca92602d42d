// SPDX-License-Identifier: Apache-2.0
import { correctionFor } from '../../../calibration/dead-band';
import { fieldInSteps, type Geometry, type PlaneAxis } from '../../../calibration/mapping-matrix';
import { clamp } from '../../../core/numbers';
import { type Position, round, type XY } from '../../../core/position';
import type { TravelLimits } from '../../model';
import type { Layout, Site } from '../../plan/layout';
import { endsOf } from '../../plan/offsets';

/** How far from its planned position a site is ever followed, in fields of view. */
export const MAX_FIELDS = 2;

/** The slack of ordinary printed gears, in steps. */
const USUAL_SLACK = 300;

/** The corrections that one site may have. */
export interface SiteTravel {
  /** Gives the nearest correction, in whole steps, that is allowed. */
  nearest: (correction: XY) => Position;
  /** From how far below each axis must come, where the scan's own moves leave the slack in. */
  approach: Position;
}

/** Works out the corrections with which a site's whole grid stays within the limits. */
export function travelOf(
  site: Site,
  scan: { layout: Layout; limits: TravelLimits; geometry: Geometry; slack: Partial<XY> },
): SiteTravel {
  const { layout, limits, geometry, slack } = scan;
  const [bounds, backlash, field] = [limits.bounds(), limits.backlash(), fieldInSteps(geometry)];
  const at = limits.toStagePosition(site.at);
  const along = (axis: PlaneAxis): { min: number; max: number; approach: number } => {
    const [first, last] = endsOf(layout[axis]);
    const below = Math.floor(at[axis] + first - Math.max(0, backlash[axis]) - bounds[axis].min);
    const above = Math.floor(bounds[axis].max - (at[axis] + last) + Math.min(0, backlash[axis]));
    const wanted = backlash[axis] === 0 ? correctionFor(Math.abs(slack[axis] ?? USUAL_SLACK)) : 0;
    const approach = clamp(below, 0, wanted);
    const reach = Math.floor(MAX_FIELDS * field[axis]);
    return { min: -clamp(below - approach, 0, reach), max: clamp(above, 0, reach), approach };
  };
  const [x, y] = [along('x'), along('y')];
  return {
    nearest: (wanted) =>
      round({ x: clamp(wanted.x, x.min, x.max), y: clamp(wanted.y, y.min, y.max), z: 0 }),
    approach: { x: x.approach, y: y.approach, z: 0 },
  };
}
