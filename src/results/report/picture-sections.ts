// SPDX-License-Identifier: Apache-2.0
import { FLAG, type Point } from '../../scan/point';
import { drawFigure } from './chart-sections';
import { FocusChart } from './focus-chart';
import { timeFigure } from './line-figures';
import { Overview } from './overview';
import type { PictureScan } from './placement';
import { Range } from './range';
import { pointsSection } from './text-sections';
import type { ReportScan, Section } from './types';

/** Tells whether a scan has a picture to show, or may soon have one. */
export function hasViewer({ pictures, status }: ReportScan): boolean {
  return pictures !== undefined && (pictures.viewer.list.tiles.length > 0 || status === 'running');
}

/** Reads the points again to draw a scan's mosaics and its focus. */
export async function pictureSections(
  pictureScan: PictureScan,
  readPoints: () => AsyncIterable<Point>,
): Promise<(Section | undefined)[]> {
  const { scan, stats, pictures } = pictureScan;
  const overview = new Overview(pictureScan);
  await overview.addStitched();
  const map = stats.isGrid ? new FocusChart(pictureScan) : undefined;
  const heights = { name: '', values: new Range() };
  const focusOverTime = timeFigure({ scan, stats, channel: heights, label: 'z in focus (steps)' });
  const [firstChannel] = stats.channels.keys();
  for await (const point of readPoints()) {
    await overview.add(point);
    if (point.slice !== pictures.middleSlice || (point.channel ?? '') !== firstChannel) continue;
    map?.add(point);
    if (!point.flags?.includes(FLAG.focused)) continue;
    heights.values.add(point.position.z);
    focusOverTime.chartFor(point)?.add({ ...point, error: undefined }, point.position.z);
  }
  const hasFocusSeries = stats.countOf('round') > 1 && heights.values.count > 1;
  return [
    hasViewer(scan) ? await overview.section() : undefined,
    map?.section(),
    hasFocusSeries ? await drawFigure({ ...focusOverTime, title: 'Focus over time' }) : undefined,
    pointsSection('Pictures to check', stats.flagged, stats),
  ];
}
