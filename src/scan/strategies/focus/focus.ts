// SPDX-License-Identifier: Apache-2.0
import type { Position } from '../../../core/position';
import { failsPoint, isTarget, type ScanRig, type Strategy, type Target } from '../../model';
import type { Layout, Site } from '../../plan/layout';
import { offsetAt } from '../../plan/offsets';
import { tilePosition } from '../../plan/targets';
import { FLAG, indicesOf, isAtTileOf, type Point, tileFlagsOf } from '../../point';
import { Focuser, type FocusResult, type FocusSetup, type FocusTile } from './focuser';

const NEVER_FOCUSED =
  'No tile could be focused, so the pictures were taken at their planned z. Check the lamp, and ' +
  'start with sample in view and near focus.';

/** Puts each target at the focus of its tile, which is found or predicted at its first point. */
export function focus(inner: Strategy, setup: FocusSetup): Strategy {
  const { layout } = setup;
  const focuser = new Focuser(setup);
  // A tile's first point is in the first channel.
  const { zOffset = 0 } = layout.channels[0] ?? {};
  const offsetOf = ({ slice, position }: Point, { at }: Site): number =>
    position.z - zOffset - Math.round(at.z + offsetAt(layout.z, slice));
  let firstOfTile: Point | undefined;
  let hasFocused = false;

  return {
    ...inner,
    next: async (rig) => {
      const target = await inner.next(rig);
      if (!isTarget(target)) {
        if (firstOfTile && !hasFocused) setup.warnOnce(NEVER_FOCUSED);
        return target;
      }
      if (!isAtTileOf(firstOfTile, indicesOf(target))) {
        return find(target, { focuser, layout, rig });
      }
      const flags = tileFlagsOf(firstOfTile);
      return inFocus(target, { focusOffset: offsetOf(firstOfTile, target.site), flags });
    },
    observe: (point, site) => {
      inner.observe(point, site);
      if (isAtTileOf(firstOfTile, point)) return;
      firstOfTile = point;
      if (!point.flags?.includes(FLAG.focused)) return;
      hasFocused = true;
      const { position, round, column, row } = point;
      focuser.mapOf(site).add({ ...position, round, column, row }, offsetOf(point, site));
    },
  };
}

interface Search {
  focuser: Focuser;
  layout: Layout;
  rig: ScanRig;
}

async function find(target: Target, search: Search): Promise<Target> {
  const { focuser } = search;
  const tile = tileOf(target, search);
  try {
    const { review, ...found } = await focuser.find(tile);
    if (!review) return inFocus(target, found);
    // A sweep changes the fit, and with it the next tile's height.
    const following = found.flags ? undefined : target.following;
    const nextPosition = following && startOf({ ...following, round: target.round }, search);
    return { ...inFocus(target, found), review: { nextPosition, flagsFor: review } };
  } catch (failure) {
    if (!failsPoint(failure)) throw failure;
    const guess = { focusOffset: focuser.predict(tile), flags: [FLAG.unfocused] };
    return { ...inFocus(target, guess), failure };
  }
}

function startOf(target: Target, search: Search): Position {
  const { position } = target;
  return { ...position, z: position.z + search.focuser.firstOffsetAt(tileOf(target, search)) };
}

function tileOf(target: Target, { layout, rig }: Search): FocusTile {
  const { site, round, column, row } = target;
  const centre = tilePosition(layout, site, [column, row]);
  return {
    site,
    spot: { x: centre.x, y: centre.y, round, column, row },
    plannedZ: rig.limits.toStagePosition(centre).z,
    goTo: (offset) => rig.goTo({ ...target, position: { ...centre, z: centre.z + offset } }),
  };
}

function inFocus(target: Target, { focusOffset, flags }: FocusResult): Target {
  const position = { ...target.position, z: target.position.z + focusOffset };
  return { ...target, position, focusOffset, flags };
}
