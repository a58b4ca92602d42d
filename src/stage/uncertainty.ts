// SPDX-License-Identifier: Apache-2.0
import { add, longestAxis, ORIGIN, type Position, perAxis, samePosition } from '../core/position';

/** What the records leave open of a lost position: the true one less the one shown. */
export interface Uncertainty {
  /** The opposite corners of the box that it lies in. */
  from: Position;
  to: Position;
  /** It comes from a single move, and so lies on the line between the two. */
  isStraight: boolean;
}

/** That of a position which the records give exactly. */
export const NO_UNCERTAINTY: Uncertainty = { from: ORIGIN, to: ORIGIN, isStraight: true };

/** Gives the least and the most that a position may be out on each axis. */
export function extentOf({ from, to }: Uncertainty): Record<'min' | 'max', Position> {
  return {
    min: perAxis((axis) => Math.min(from[axis], to[axis])),
    max: perAxis((axis) => Math.max(from[axis], to[axis])),
  };
}

/** Adds a distance that the stage has surely gone, and that the position shown lacks. */
export function shifted(uncertainty: Uncertainty, distance: Position): Uncertainty {
  const { from, to } = uncertainty;
  return { ...uncertainty, from: add(from, distance), to: add(to, distance) };
}

/** Adds a move of which the stage has made any part. */
export function widened(uncertainty: Uncertainty, move: Position): Uncertainty {
  const { from, to } = uncertainty;
  if (longestAxis(move) === 0) return uncertainty;
  if (samePosition(from, to)) return { from, to: add(to, move), isStraight: true };
  const { min, max } = extentOf(uncertainty);
  return {
    from: perAxis((axis) => min[axis] + Math.min(0, move[axis])),
    to: perAxis((axis) => max[axis] + Math.max(0, move[axis])),
    isStraight: false,
  };
}
