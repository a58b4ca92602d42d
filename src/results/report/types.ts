// SPDX-License-Identifier: Apache-2.0
import type { Pixels, Size } from '../../imaging/pixels';
import type { Point } from '../../scan/point';
import type { Optics, ScanRecord } from '../../scan/record';
import type { StitchedImage } from '../stitch/images';
import type { ViewerData } from '../viewer/protocol';

/** What the report says about a scan as a whole. */
export interface ReportScan extends ScanRecord {
  /** What the plan measures, or `flow`. */
  measure: string;
  pictures?: Pictures;
}

/** A scan's saved pictures. */
export interface Pictures extends Optics {
  /** The slice that is nearest to the focus. */
  middleSlice: number;
  /** Gives a point's picture at a size, unless it cannot be read. */
  load(point: Point, size: Size): Promise<Pixels | undefined>;
  /** Gives a stitched image's preview at a size, unless it cannot be read. */
  loadPreview(image: StitchedImage, size: Size): Promise<Pixels | undefined>;
  jpeg(pixels: Pixels): Promise<Uint8Array>;
  viewer: ViewerData;
}

/** A part of the page, under its own heading; `html` must already be escaped. */
export interface Section {
  title: string;
  html: string;
}

/** A chart that takes the points one at a time, in bounded memory, and is then drawn. */
export interface Chart {
  add(point: Point, value: number | undefined): void;
  draw(): string;
}
