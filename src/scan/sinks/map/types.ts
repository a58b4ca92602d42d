// SPDX-License-Identifier: Apache-2.0
import type { XY } from '../../../core/position';
/** What was last found at one spot of a map. */
export interface MapCell extends XY {
  value?: number;
  /** The path of its picture, or of a small copy, in the scan's folder. */
  tile?: string;
  failed?: boolean;
}

/** Where a scan will go, in the coordinates of its files. */
export interface Outline {
  /** Every spot of a small scan; in a large one, neighbours share a spot. */
  spots: XY[];
  /** The distance between neighbouring spots, which is 0 along an axis that has no grid. */
  pitch: XY;
  isCoarse: boolean;
}
