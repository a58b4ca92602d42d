// SPDX-License-Identifier: Apache-2.0
import type { Position } from '../core/position';

/** A physical position, which can be found again after a zero, a reset or a restart. */
export interface Mark {
  physical: Position;
  coordinatesId: string;
  /** 1 or -1 for each axis, as it was inverted then. */
  directions: Position;
  /** Set if the position was not trusted then; the mark holds only while this stays the same. */
  trustEpoch?: number;
}
