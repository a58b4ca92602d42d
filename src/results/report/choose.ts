// SPDX-License-Identifier: Apache-2.0
import { AXES, type Axis } from '../../core/position';
import type { Figure, FigureData } from './figure';
import { LINE_COLOURS } from './legend';
import { profileFigure, timeFigure } from './line-figures';
import { type MapAxes, mapFigure } from './map-figure';
import type { PointStats } from './point-stats';

const INDEX_ALONG = { x: 'column', y: 'row', z: 'slice' } as const;

/** Chooses the figures that fit the shape of a scan, for one of its channels. */
export function chooseFigures(data: FigureData): Figure[] {
  const { scan, stats, channel } = data;
  const mapAxes = mapAxesOf(stats);
  if (channel.values.count === 0) {
    const isFirst = channel === stats.channels.values().next().value;
    return isFirst && mapAxes && !scan.pictures
      ? [mapFigure(data, { ...mapAxes, isGrid: false })]
      : [];
  }
  if ('align' in scan.plan) return [timeFigure(data)];
  const maps = mapAxes ? [mapFigure(data, mapAxes)] : [];
  const figures: Figure[] = [];
  const isStationary = movingAxes(stats).length === 0 && stats.count > stats.channels.size;
  if (stats.countOf('round') > 1 || isStationary) figures.push(timeFigure(data));
  if (mapAxes?.isGrid) figures.push(...maps);
  const line = lineOf(stats);
  if (line) figures.push(profileFigure(data, line, { bySite: true }));
  else if (!mapAxes && !isStationary) {
    figures.push(...movingAxes(stats).map((axis) => profileFigure(data, axis)));
  }
  // A map of a few dots adds nothing to a chart that has a line for each of them.
  const hasLineEach =
    figures.length > 0 && stats.sites.size <= LINE_COLOURS.length && steppedAxes(stats).length < 2;
  return mapAxes?.isGrid || hasLineEach ? figures : [...figures, ...maps];
}

function movingAxes({ whole }: PointStats): Axis[] {
  return AXES.filter((axis) => whole.range[axis].span > 0);
}

// The axes that the plan itself steps along at each site, whatever focusing does to z.
function steppedAxes(stats: PointStats): Axis[] {
  return movingAxes(stats).filter((axis) => stats.countOf(INDEX_ALONG[axis]) > 1);
}

function mapAxesOf(stats: PointStats): MapAxes | undefined {
  const stepped = steppedAxes(stats);
  const [across, up] = stepped.length >= 2 && !stats.hasMoreSites ? stepped : movingAxes(stats);
  if (!across || !up) return undefined;
  const isLine = stepped.length === 1 && stats.countOf('site') === 1;
  if (isLine || (up === 'z' && stepped.length === 1)) return undefined;
  // A grid that follows a tilted camera has more coordinates than columns, and is drawn as dots.
  const isSquare = [...stats.sites.values()].every(({ distinct }) =>
    [across, up].every((axis) => distinct[axis].size <= stats.countOf(INDEX_ALONG[axis])),
  );
  return { axes: [across, up], isGrid: stepped.length >= 2 && !stats.hasMoreSites && isSquare };
}

function lineOf(stats: PointStats): Axis | undefined {
  const stepped = steppedAxes(stats);
  if (stepped.includes('z')) return 'z';
  return stepped.length === 1 ? stepped[0] : undefined;
}
