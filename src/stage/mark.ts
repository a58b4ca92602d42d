// SPDX-License-Identifier: Apache-2.0
import { type Position, samePosition } from '../core/position';
import type { Track } from './track';

/** A physical spot, which can be found again after a zero, a reset or a restart. */
export interface Mark {
  physical: Position;
  frame: string;
  /** 1 or -1 for each axis, as it was inverted then. */
  directions: Position;
  /** Set if the position was not trusted then; any further doubt spoils the mark. */
  doubts?: number;
}

/** Tells whether a mark still means the same spot, with the axes running in these directions. */
export function stillHolds(mark: Mark, { frame, doubts }: Track, directions: Position): boolean {
  const isUndoubted = (mark.doubts ?? doubts) === doubts;
  return mark.frame === frame && isUndoubted && samePosition(mark.directions, directions);
}
