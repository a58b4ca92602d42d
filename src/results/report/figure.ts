// SPDX-License-Identifier: Apache-2.0

import type { Axis } from '../../core/position';
import type { Point } from '../../scan/point';
import type { Scale } from './plot-area';
import type { ChannelSummary, PointStats } from './point-stats';
import type { Chart, ReportScan } from './types';

/** Charts of one channel that share a heading and a legend. */
export interface Figure {
  title: string;
  channel: ChannelSummary;
  /** A panel with `startsRow` goes below the one before it, not beside it. */
  panels: { caption: string; chart: Chart; startsRow?: boolean }[];
  /** Gives the chart that shows a point of this channel. */
  chartFor(point: Point): Chart | undefined;
  /** Markup that explains the colours. */
  legend: string;
  notes: (string | false)[];
}

/** What is known when the figures of one channel are chosen. */
export interface FigureData {
  scan: ReportScan;
  stats: PointStats;
  channel: ChannelSummary;
  /** What is charted, if it is not the points' values. */
  label?: string;
}

/** Names what was measured. */
export function valueLabel({ scan, stats, label }: Omit<FigureData, 'channel'>): string {
  if (label) return label;
  return stats.field?.slice(0, 40) ?? (scan.measure === 'light' ? 'Light intensity' : 'Value');
}

/** Gives an axis's micrometres per step, if the stage knew them. */
export function stepSizeOf({ settings }: ReportScan, axis: Axis): number | undefined {
  const size = (settings.stepSize as Partial<Record<Axis, unknown>> | null | undefined)?.[axis];
  return typeof size === 'number' && size > 0 && Number.isFinite(size) ? size : undefined;
}

/** Makes the scale of a stage axis: steps, with micrometres opposite if they are known. */
export function axisScale(scan: ReportScan, axis: Axis, min: number, max: number): Scale {
  const factor = stepSizeOf(scan, axis);
  const second = factor === undefined ? undefined : { label: `${axis} (µm)`, factor };
  return { label: `${axis} (steps)`, min, max, whole: true, second };
}
