// SPDX-License-Identifier: Apache-2.0
import { hasCode } from '../../core/errors';
import { isTarget, type Strategy } from '../model';
import type { Layout } from '../plan/layout';
import { tilePosition } from '../plan/targets';
import { FLAG, indicesOf, isAtTileOf, type Point, tileFlagsOf } from '../point';

/** Flags each empty tile before it is measured, since `follow` must know that to go on. */
export function sampleCheck(
  inner: Strategy,
  { layout, seesSample }: { layout: Layout; seesSample: () => Promise<boolean> },
): Strategy {
  let firstOfTile: Point | undefined;
  return {
    ...inner,
    next: async (rig) => {
      const target = await inner.next(rig);
      if (!isTarget(target) || target.flags) return target;
      if (isAtTileOf(firstOfTile, indicesOf(target))) {
        return { ...target, flags: tileFlagsOf(firstOfTile) };
      }
      const centre = tilePosition(layout, target.site, [target.column, target.row]);
      const z = centre.z + (target.focusOffset ?? 0);
      await rig.goTo({ ...target, position: { ...centre, z } });
      try {
        return { ...target, flags: (await seesSample()) ? [] : [FLAG.empty] };
      } catch (failure) {
        if (!hasCode(failure, 'CAMERA')) throw failure;
        return { ...target, failure };
      }
    },
    observe: (point) => {
      if (!isAtTileOf(firstOfTile, point)) firstOfTile = point;
      inner.observe(point);
    },
  };
}
