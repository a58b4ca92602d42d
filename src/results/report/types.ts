// SPDX-License-Identifier: Apache-2.0
import type { Position } from '../../core/position';
import type { Pixels } from '../../imaging/decode';
import type { Size } from '../../imaging/resize';
import type { Optics } from '../../scan/record';

/** What the report says about a scan as a whole. */
export interface ReportScan {
  id: string;
  name?: string;
  status: string;
  error?: string;
  startedAt: string;
  seconds: number;
  count: number;
  total: number;
  failed: number;
  measure: string;
  firmware: string;
  plan: unknown;
  settings: Record<string, unknown>;
  warnings: string[];
  missed: number[];
  late: number[];
  pictures?: Pictures;
}

/** A scan's saved pictures. */
export interface Pictures extends Optics {
  /** The slice that is nearest to the focus. */
  middleSlice: number;
  /** Gives a point's picture at a size, unless it cannot be read. */
  load(point: ReportPoint, size: Size): Promise<Pixels | undefined>;
  jpeg(pixels: Pixels): Promise<Uint8Array>;
}

/** One saved point; `time` is an ISO date, and `elapsed` is in seconds. */
export interface ReportPoint {
  index: number;
  position: Position;
  time: string;
  elapsed: number;
  value: unknown;
  round: number;
  site: number;
  column: number;
  row: number;
  slice: number;
  channel?: string;
  name?: string;
  error?: string;
  flags?: string[];
  tile?: string;
}

/** A part of the page, under its own heading; `html` must already be escaped. */
export interface Section {
  title: string;
  html: string;
}

/** A chart that takes the points one at a time, in bounded memory, and is then drawn. */
export interface Chart {
  add(point: ReportPoint, value: number | undefined): void;
  draw(): string;
}
