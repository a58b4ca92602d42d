// SPDX-License-Identifier: Apache-2.0
/** A spot, or a distance, in steps of x and y. */
export interface Spot {
  x: number;
  y: number;
}

/** What was last found at one spot of a map. */
export interface MapCell extends Spot {
  value?: number;
  /** The path of its picture, or of a small copy, in the scan's folder. */
  tile?: string;
  failed?: boolean;
}

/** Where a scan will go, in the coordinates of its files. */
export interface Outline {
  /** Every spot of a small scan; in a large one, neighbours share a spot. */
  spots: Spot[];
  /** The distance between neighbouring spots, which is 0 along an axis that has no grid. */
  pitch: Spot;
  isCoarse: boolean;
}
