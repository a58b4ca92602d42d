// SPDX-License-Identifier: Apache-2.0
import { range } from '../../core/d3';
import { clamp } from '../../core/numbers';
import type { XY } from '../../core/position';
import { extentOf } from '../../stage/uncertainty';
import { crossings, type FocusSample, sharpest } from '../focus-curve';
import { focusFrameOf, type Score, scoreIn } from '../focus-metric';
import { intersect } from './search-bounds';
import { approach, NoMatch, type SavedPicture, type SearchRig } from './search-rig';

const STEP = 15;
/** How far past the possible heights it looks, so as to see both flanks of the focus. */
const MARGIN = 90;
/** The most that a frame may keep of the peak's score, and count as on its flank. */
const FLANK_SHARE = 0.9;
const HALF_HEIGHT = 0.6;
/** A picture with this share of the peak's score was taken at the focus. */
const AS_SHARP = 0.97;
/** In z steps: how far past the records a height may be measured, as when the focus drifts. */
const MAX_MISFIT = 30;
/** Two heights this close are one answer. */
const SAME_HEIGHT = 16;

/** Gives the error in z, from how the sharpness changes with the height, or throws `NoMatch`. */
export async function zErrorByFocus(
  rig: SearchRig,
  picture: SavedPicture,
  sideways: XY,
): Promise<number> {
  const { min, max } = extentOf(rig.uncertainty);
  const { position, focusZ, view } = picture;
  const z = focusZ ?? position.z;
  const spot = { x: position.x - sideways.x, y: position.y - sideways.y };
  const [lowest, highest] = intersect(rig.bounds.z, [z - max.z - MARGIN, z - min.z + MARGIN]);
  if (lowest >= highest) throw new NoMatch('z may not move enough to find its height');
  await approach(rig, { ...spot, z: lowest }, picture.approach);
  await takeUpSlack(rig);
  const curve: FocusSample[] = [];
  for (const height of [...range(lowest, highest, STEP), highest]) {
    await rig.moveTo({ ...rig.position(), z: height });
    curve.push({ z: height, ...focusFrameOf(await rig.look()) });
  }
  const score = scoreIn(view, view.sample);
  const level = focusZ === undefined ? score(view) : Infinity;
  const errors = heightsAt(curve, { score, level })
    .map((height) => z - height)
    .filter((error) => error >= min.z - MAX_MISFIT && error <= max.z + MAX_MISFIT);
  const [least, most] = [Math.min(...errors), Math.max(...errors)];
  if (errors.length === 0 || most - least > SAME_HEIGHT) {
    throw new NoMatch('the view matches, but its sharpness does not tell the height of z');
  }
  return Math.round(clamp((least + most) / 2, min.z, max.z));
}

async function takeUpSlack({ position, moveTo, bounds, slack }: SearchRig): Promise<void> {
  const here = position();
  await moveTo({ ...here, z: Math.max(bounds.z[0], here.z - slack.z) });
  await moveTo(here);
}

// Only a peak with both its flanks proves that the gears were engaged, and shows both answers.
function heightsAt(
  curve: FocusSample[],
  { score, level }: { score: Score; level: number },
): number[] {
  const peak = score(sharpest(curve, score));
  const ends = Math.max(score(curve[0]!), score(curve.at(-1)!));
  if (ends > FLANK_SHARE * peak) return [];
  const flank = Math.max(ends, HALF_HEIGHT * peak);
  const [below = Number.NaN, above = Number.NaN] = crossings(curve, { score, level: flank });
  const focus = (below + above) / 2;
  if (level >= AS_SHARP * peak) return [focus];
  const [lower, upper] = crossings(curve, { score, level });
  const either = lower ?? upper;
  return either === undefined ? [] : [lower ?? 2 * focus - either, upper ?? 2 * focus - either];
}
