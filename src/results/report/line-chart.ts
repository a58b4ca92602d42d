// SPDX-License-Identifier: Apache-2.0

import { range, scaleQuantize } from '../../core/d3';
import type { Point } from '../../scan/point';
import { formatNumber } from './format';
import { bestMark, failedMarks, LINE_COLOURS } from './legend';
import { element, textElement } from './markup';
import { PlotArea, type Scale } from './plot-area';
import type { ChannelSummary } from './point-stats';
import { entryOf, Range } from './range';
import type { Chart } from './types';

const BINS = 400;
const MAX_DOTS = 60;
const SIZE = { width: 760, height: 280 };

/** What a profile or a time series shows. */
export interface LineOptions {
  description: string;
  channel: ChannelSummary;
  valueLabel: string;
  /** Where a point lies along the chart. */
  along: (point: Point) => number;
  /** The range of `along`, or of the rounds if the points of each round are taken together. */
  range: Range;
  byRound: boolean;
  /** The number of a point's line. */
  lineOf: (point: Point) => number;
  scaleOf: (min: number, max: number) => Scale;
}

interface LineBin {
  along: Range;
  values: Range;
  rounds: Range;
}

/** Lines through the means of bins, with a band from each bin's lowest to its highest value. */
export class LineChart implements Chart {
  private readonly lines = new Map<number, Map<number, LineBin>>();
  private readonly failures = new Map<number, number>();
  private readonly extent = new Range();
  private readonly binOf: (along: number) => number;
  private best: LineBin | undefined;

  constructor(private readonly options: LineOptions) {
    this.binOf = scaleQuantize([options.range.min, options.range.max], range(BINS));
  }

  add(point: Point, value: number | undefined): void {
    const { byRound, lineOf, channel } = this.options;
    const along = this.options.along(point);
    const key = this.binOf(byRound ? point.round : along);
    if (point.error) this.failures.set(key, along);
    if (point.error || value !== undefined) this.extent.add(along);
    if (value === undefined) return;
    const line = entryOf(this.lines, lineOf(point), () => new Map<number, LineBin>());
    const bin = entryOf(line, key, newBin);
    bin.along.add(along);
    bin.values.add(value);
    bin.rounds.add(point.round);
    if (point.index === channel.best?.index && channel.values.span > 0) this.best = bin;
  }

  draw(): string {
    const { description, channel, valueLabel, scaleOf } = this.options;
    const across = padded(this.extent, 0.02);
    const up = { label: valueLabel, ...padded(channel.values, 0.08) };
    const plot = new PlotArea(scaleOf(across.min, across.max), up, SIZE);
    const lines = [...this.lines].map(([number, bins]) => ({
      colour: LINE_COLOURS[number],
      runs: this.runsOf(bins),
    }));
    return plot.svg(
      description,
      plot.gridLines(),
      ...lines.map(({ colour, runs }) => drawBand(runs, colour, plot)),
      ...lines.map(({ colour, runs }) => drawLine(runs, colour, plot)),
      failedMarks([...this.failures.values()].map((along) => [plot.x(along), SIZE.height - 8])),
      this.best ? bestMark(plot.x(this.best.along.mean), plot.y(this.best.values.max)) : '',
    );
  }

  // A time series breaks at a round without a value, so that no line suggests one.
  private runsOf(line: Map<number, LineBin>): LineBin[][] {
    const runs: LineBin[][] = [];
    for (const [, bin] of [...line].sort(([a], [b]) => a - b)) {
      const previous = runs.at(-1)?.at(-1);
      if (!previous || (this.options.byRound && bin.rounds.min > previous.rounds.max + 1)) {
        runs.push([]);
      }
      runs.at(-1)?.push(bin);
    }
    return runs;
  }
}

function newBin(): LineBin {
  return { along: new Range(), values: new Range(), rounds: new Range() };
}

function padded({ min, max, span }: Range, share: number): { min: number; max: number } {
  const margin = span > 0 ? max * share - min * share : Math.abs(min) / 10 || 1;
  return { min: min - margin, max: max + margin };
}

function trace(run: LineBin[], of: 'min' | 'mean' | 'max', plot: PlotArea): string {
  return run.map(({ along, values }) => `${plot.x(along.mean)},${plot.y(values[of])}`).join(' ');
}

function drawBand(runs: LineBin[][], colour: string | undefined, plot: PlotArea): string {
  const d = runs
    .filter((run) => run.some(({ values }) => values.span > 0))
    .map((run) => `M${trace(run, 'max', plot)} ${trace(run.toReversed(), 'min', plot)}z`)
    .join('');
  return d && element('path', { class: 'band', fill: colour, stroke: colour, d });
}

function drawLine(runs: LineBin[][], colour: string | undefined, plot: PlotArea): string {
  const d = runs.map((run) => `M${trace(run, 'mean', plot)}`).join('');
  const all = runs.flat();
  const dotted = all.length <= MAX_DOTS ? all : runs.filter((run) => run.length === 1).flat();
  const dots = dotted.map(({ along, values }) => {
    const dot = { cx: plot.x(along.mean), cy: plot.y(values.mean), r: 3, fill: colour };
    return element('circle', dot, textElement('title', {}, formatNumber(values.mean)));
  });
  return element('path', { class: 'line', stroke: colour, d }) + dots.join('');
}
