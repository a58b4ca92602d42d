// SPDX-License-Identifier: Apache-2.0
import type { Axis } from '../../core/position';
import { axisScale, type Figure, type Subject, valueLabel } from './figure';
import { LINE_COLOURS, swatch } from './key';
import { LineChart, type LineOptions } from './line-chart';
import { Range } from './range';
import type { ReportPoint } from './types';

const TIME_UNITS = [
  { name: 'days', seconds: 86_400 },
  { name: 'hours', seconds: 3600 },
  { name: 'minutes', seconds: 60 },
];

interface Lines {
  /** Whether each site gets its own line, while there are few. */
  bySite: boolean;
}

type Shape = Pick<LineOptions, 'description' | 'along' | 'range' | 'byRound' | 'scaleOf'>;

/** Makes the chart of one channel's values along an axis. */
export function profileFigure(subject: Subject, axis: Axis, { bySite }: Lines): Figure {
  const { scan, survey } = subject;
  const shape: Shape = {
    description: `Profile along ${axis}`,
    along: ({ position }) => position[axis],
    range: survey.whole.range[axis],
    byRound: false,
    scaleOf: (min, max) => axisScale(scan, axis, min, max),
  };
  return lineFigure(subject, shape, { bySite });
}

/** Makes the chart of one channel's values against time. */
export function timeFigure(subject: Subject): Figure {
  const { survey } = subject;
  const { elapsed, round } = survey.ranges;
  const { name = 'seconds', seconds = 1 } =
    TIME_UNITS.find((unit) => elapsed.max >= 3 * unit.seconds) ?? {};
  const times = new Range([elapsed.min / seconds, elapsed.max / seconds]);
  const byRound = round.span > 0;
  const shape: Shape = {
    description: 'Time series',
    along: (point) => point.elapsed / seconds,
    range: byRound ? round : times,
    byRound,
    scaleOf: (min, max) => ({ min, max, label: `Time since the start (${name})` }),
  };
  return lineFigure(subject, shape, { bySite: byRound });
}

function lineFigure(subject: Subject, shape: Shape, { bySite }: Lines): Figure {
  const { survey, channel } = subject;
  const sites = [...survey.sites].sort(([a], [b]) => a - b);
  const isSplit = bySite && sites.length > 1 && sites.length <= LINE_COLOURS.length;
  const lines = new Map(isSplit ? sites.map(([site], line) => [site, line]) : []);
  const lineOf = ({ site }: ReportPoint): number => lines.get(site) ?? 0;
  const chart = new LineChart({ ...shape, channel, valueLabel: valueLabel(subject), lineOf });
  const names = isSplit
    ? sites.map(([, { label }], line) => swatch(LINE_COLOURS[line]!, label))
    : [];
  return {
    title: shape.description,
    channel,
    panels: [{ caption: '', chart }],
    chartFor: () => chart,
    key: names.join(''),
    notes: [],
  };
}
