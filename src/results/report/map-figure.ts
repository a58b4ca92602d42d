// SPDX-License-Identifier: Apache-2.0

import type { Axis } from '../../core/position';
import type { Point } from '../../scan/point';
import { axisScale, type Figure, type FigureData, valueLabel } from './figure';
import { colourBar } from './legend';
import { MapChart } from './map-chart';
import { MAX_CELLS, type PointStats } from './point-stats';

const MAX_PANELS = 12;
const MAX_CELLS_ON_PAGE = 60_000;
const MAX_DOTS_ALONG = 100;

/** Two axes that a map spans, and whether its points form a grid in them. */
export interface MapAxes {
  axes: readonly [across: Axis, up: Axis];
  isGrid: boolean;
}

/** Makes the maps of one channel: one for each site and slice of a grid, while those are few. */
export function mapFigure(data: FigureData, { axes, isGrid }: MapAxes): Figure {
  const { scan, stats, channel } = data;
  const bySite = isGrid && stats.sites.size > 1;
  const extents = bySite ? [...stats.sites] : [[0, stats.whole] as const];
  const slices = axes.includes('z') ? 1 : stats.countOf('slice');
  const bySlice = isGrid && slices > 1 && slices * extents.length <= MAX_PANELS;
  const count = extents.length * (bySlice ? slices : 1);
  const maxBins = Math.floor(Math.sqrt(MAX_CELLS_ON_PAGE / count / stats.channels.size));
  const bins = Math.min(maxBins, isGrid ? MAX_CELLS : MAX_DOTS_ALONG);
  const shows = slices > 1 && !bySlice ? 'max' : 'mean';
  const size = panelSize(count);
  const scaleOf = axisScale.bind(undefined, scan);

  const panels = new Map<number, Figure['panels'][number]>();
  for (const [site, extent] of extents) {
    for (let slice = 0; slice < (bySlice ? slices : 1); slice++) {
      const caption = [bySite && extent.label, bySlice && sliceLabel(stats, slice)];
      panels.set(site * MAX_PANELS + slice, {
        caption: caption.filter(Boolean).join(', '),
        startsRow: bySlice && slice === 0 && panels.size > 0,
        chart: new MapChart({ axes, extent, channel, isGrid, shows, size, bins, scaleOf }),
      });
    }
  }
  const keyOf = ({ site, slice }: Point): number =>
    (bySite ? site * MAX_PANELS : 0) + (bySlice ? slice - stats.ranges.slice.min : 0);
  const hasValues = channel.values.count > 0;
  const isMerged = extents.some(([, { distinct }]) =>
    axes.some((axis) => distinct[axis].size > bins),
  );
  const title = isGrid ? 'Heat map' : 'Map';
  return {
    title: hasValues ? title : 'Positions visited',
    channel,
    panels: [...panels.values()],
    chartFor: (point) => panels.get(keyOf(point))?.chart,
    legend: hasValues ? colourBar(channel.values, valueLabel(data)) : '',
    notes: notesOn(data, { slices, shows, isMerged }),
  };
}

function panelSize(count: number): number {
  if (count === 1) return 480;
  return count === 2 || count === 4 ? 250 : 170;
}

function notesOn(
  { stats, channel }: FigureData,
  { slices, shows, isMerged }: { slices: number; shows: 'max' | 'mean'; isMerged: boolean },
): Figure['notes'] {
  const hasValues = channel.values.count > 0;
  const how = hasValues && shows === 'mean' ? ' into their mean' : '';
  return [
    !hasValues && 'The points have no numbers to colour them by.',
    hasValues && stats.countOf('round') > 1 && 'Each place shows its latest round with a value.',
    hasValues && shows === 'max' && `Each place shows the highest of its ${slices} slices.`,
    isMerged && `Points too close to draw apart are merged${how}.`,
  ];
}

function sliceLabel({ sliceHeights, ranges }: PointStats, offset: number): string {
  const slice = ranges.slice.min + offset;
  const heights = sliceHeights.get(slice);
  return heights?.span === 0 ? `z = ${heights.min} steps` : `slice ${slice}`;
}
