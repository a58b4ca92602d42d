// SPDX-License-Identifier: Apache-2.0

import type { Axis } from '../../core/position';
import type { Point } from '../../scan/point';
import { axisScale, type Figure, type FigureData, valueLabel } from './figure';
import { LINE_COLOURS, swatch } from './legend';
import { LineChart, type LineOptions } from './line-chart';
import { Range } from './range';

const TIME_UNITS = [
  { name: 'days', seconds: 86_400 },
  { name: 'hours', seconds: 3600 },
  { name: 'minutes', seconds: 60 },
];

interface LineSetup extends Omit<LineOptions, 'channel' | 'valueLabel' | 'lineOf'> {
  /** Whether each site gets its own line, while there are few. */
  bySite: boolean;
}

/** Makes the chart of one channel's values along an axis. */
export function profileFigure(
  data: FigureData,
  axis: Axis,
  { bySite } = { bySite: false },
): Figure {
  const { scan, stats } = data;
  return lineFigure(data, {
    description: `Profile along ${axis}`,
    along: ({ position }) => position[axis],
    range: stats.whole.range[axis],
    byRound: false,
    scaleOf: (min, max) => axisScale(scan, axis, min, max),
    bySite,
  });
}

/** Makes the chart of one channel's values against time. */
export function timeFigure(data: FigureData): Figure {
  const { stats } = data;
  const { elapsed, round } = stats.ranges;
  const { name = 'seconds', seconds = 1 } =
    TIME_UNITS.find((unit) => elapsed.max >= 3 * unit.seconds) ?? {};
  const times = new Range([elapsed.min / seconds, elapsed.max / seconds]);
  const byRound = round.span > 0;
  return lineFigure(data, {
    description: 'Time series',
    along: (point) => point.elapsed / seconds,
    range: byRound ? round : times,
    byRound,
    scaleOf: (min, max) => ({ min, max, label: `Time since the start (${name})` }),
    bySite: byRound,
  });
}

function lineFigure(data: FigureData, { bySite, ...setup }: LineSetup): Figure {
  const { stats, channel } = data;
  const sites = [...stats.sites].sort(([a], [b]) => a - b);
  const isSplit = bySite && sites.length > 1 && sites.length <= LINE_COLOURS.length;
  const lines = new Map(isSplit ? sites.map(([site], line) => [site, line]) : []);
  const lineOf = ({ site }: Point): number => lines.get(site) ?? 0;
  const chart = new LineChart({ ...setup, channel, valueLabel: valueLabel(data), lineOf });
  const names = isSplit
    ? sites.map(([, { label }], line) => swatch(LINE_COLOURS[line]!, label))
    : [];
  return {
    title: setup.description,
    channel,
    panels: [{ caption: '', chart }],
    chartFor: () => chart,
    legend: names.join(''),
    notes: [],
  };
}
