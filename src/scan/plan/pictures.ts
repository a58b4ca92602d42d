// SPDX-License-Identifier: Apache-2.0
import { fieldInSteps, type Geometry, stepsToPixels } from '../../calibration/mapping-matrix';
import type { XY } from '../../core/position';
import type { FocusPlan, Layout } from './layout';
import { endsOf } from './offsets';
import { PLAN_KEYS, type Plan } from './plan';

const FOLLOWING_OVERLAP = 0.3;
const USUAL_FOCUS_REACH = 2000;
// The stage sinks as it swings outwards, by a little less than this for each square step.
const ARC = 2e-6;

/** Gives the overlap from which a plan's steps follow, if there is one. */
export function overlapOf({ overlap, order, x, y }: Plan): number | undefined {
  const hasStep = [x, y].some((axis) => Array.isArray(axis) || axis?.step !== undefined);
  return overlap ?? (order === 'follow' && !hasStep ? FOLLOWING_OVERLAP : undefined);
}

/** Gives the steps between tiles that share at least `overlap`, and leave no gap at any angle. */
export function tileSteps(geometry: Geometry, overlap: number): XY {
  const field = fieldInSteps(geometry);
  const [height, width] = geometry.resolution;
  const alongX = stepsToPixels(geometry, { x: field.x, y: 0 });
  const alongY = stepsToPixels(geometry, { x: 0, y: field.y });
  // One cell of the grid must fit inside a frame that is turned against it.
  const share = Math.min(
    1 - overlap,
    width / (Math.abs(alongX.x) + Math.abs(alongY.x)),
    height / (Math.abs(alongX.y) + Math.abs(alongY.y)),
  );
  return { x: field.x * share, y: field.y * share };
}

/** Works out how a plan focuses over its grid, if it does. */
export function focusPlanOf(plan: Plan, grid: Pick<Layout, 'x' | 'y'>): FocusPlan | undefined {
  const { focus: mode = 'none', focusRange: range = PLAN_KEYS.focusRange.default } = plan;
  if (mode === 'none') return undefined;
  const [x = 0, y = 0] = [grid.x, grid.y].map((axis) => Math.max(...endsOf(axis).map(Math.abs)));
  const usual = Math.round(Math.max(USUAL_FOCUS_REACH, range) + ARC * (x * x + y * y));
  return { mode, range, reach: plan.focusReach ?? usual };
}
