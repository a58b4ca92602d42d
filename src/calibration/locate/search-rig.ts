// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../../core/numbers';
import { add, type PerAxis, type Position, perAxis, round, type XY } from '../../core/position';
import type { JudgedView } from '../../imaging/content';
import type { Uncertainty } from '../../stage/uncertainty';
import type { Geometry } from '../mapping-matrix';
import type { Rig } from '../rig';
import type { Interval } from './search-bounds';

/** A scan's picture, and how the stage stood for it. */
export interface SavedPicture {
  view: JudgedView;
  /** In current stage coordinates. */
  position: Position;
  /** How far x and y had gone since they last reversed, which says where the slack was. */
  approach: XY;
  /** z came up to it, as to all but the view at a scan's start; only then does it tell a height. */
  isFromBelow: boolean;
  /** The z at which its tile was sharpest, if the scan shows that. */
  focusZ: number | undefined;
}

/** The microscope as the search for a lost position uses it, in the positions that are shown. */
export interface SearchRig extends Pick<Rig, 'gates' | 'position' | 'match'> {
  uncertainty: Uncertainty;
  /** No move may leave these. */
  bounds: PerAxis<Interval>;
  /** The steps that surely take up each axis's slack. */
  slack: Position;
  /** For frames of the saved pictures' size. */
  geometry: Geometry;
  /** The sample may have drifted since its picture, as in a time-lapse. */
  mayDrift: boolean;
  /** Moves without any correction. */
  moveTo: (target: Position) => Promise<void>;
  /** Takes a frame as the scan took its picture. */
  look: () => Promise<JudgedView>;
}

/** Ends a search that has no clear answer; its text says why. */
export class NoMatch extends Error {}

type Mover = Pick<SearchRig, 'bounds' | 'slack' | 'position' | 'moveTo'>;

/** Gives the nearest position within the bounds. */
function within(bounds: PerAxis<Interval>, position: Position): Position {
  return round(perAxis((axis) => clamp(position[axis], ...bounds[axis])));
}

/**
 * Goes as near to a position as leaves room to bring x and y in as they came to a picture, and z
 * from below. It tells whether there was that room on each axis.
 */
export async function approach(
  rig: Mover,
  wanted: Position,
  travel: XY,
): Promise<PerAxis<boolean>> {
  const { bounds, slack } = rig;
  // From the target: where the last travel begins, and where a short one must come from.
  const last = perAxis((axis) =>
    axis === 'z' ? 0 : -clamp(travel[axis], -slack[axis], slack[axis]),
  );
  const first = perAxis((axis) =>
    Math.abs(last[axis]) < slack[axis]
      ? last[axis] - Math.sign(last[axis]) * slack[axis]
      : last[axis],
  );
  const room = perAxis((axis): Interval => {
    const offsets = [0, first[axis], last[axis]];
    return [bounds[axis][0] - Math.min(...offsets), bounds[axis][1] - Math.max(...offsets)];
  });
  const target = within(bounds, within(room, wanted));
  const below = target.z === rig.position().z ? 0 : -slack.z;
  for (const offset of [first, last]) {
    await rig.moveTo(within(bounds, add(target, { ...offset, z: below })));
  }
  await rig.moveTo(target);
  return perAxis((axis) => room[axis][0] <= room[axis][1]);
}
