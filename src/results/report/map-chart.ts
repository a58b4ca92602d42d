// SPDX-License-Identifier: Apache-2.0

import { bisect, group, pairs, range } from '../../core/d3';
import { clamp } from '../../core/numbers';
import type { Axis } from '../../core/position';
import type { Point } from '../../scan/point';
import { formatNumber, shorten } from './format';
import { bestMark, colourScale, failedMarks, NO_VALUE_COLOUR } from './legend';
import { element, pixels, textElement } from './markup';
import { PlotArea, type Scale } from './plot-area';
import { type ChannelSummary, type Extent, MAX_CELLS } from './point-stats';
import { Range } from './range';
import type { Chart } from './types';

const MAX_CROSSES = 300;
const MAX_TOOLTIPS = 625;
const MAX_LABELS = 30;

/** What a map shows, and how large it is. */
export interface MapOptions {
  axes: readonly [across: Axis, up: Axis];
  extent: Extent;
  channel: ChannelSummary;
  /** Touching cells for a grid, or else dots. */
  isGrid: boolean;
  /** What a cell shows of its points of the latest round. */
  shows: 'mean' | 'max';
  /** The longer side, in pixels. */
  size: number;
  /** The most cells or dots along one side. */
  bins: number;
  scaleOf: (axis: Axis, min: number, max: number) => Scale;
}

interface MapBin {
  column: number;
  row: number;
  round: number;
  first: Point;
  values: Range;
}

/** A heat map of a grid, or a map of scattered points coloured by their values. */
export class MapChart implements Chart {
  private readonly cells = new Map<number, MapBin>();
  private readonly failures = new Map<number, Point>();
  private readonly edges: [number[], number[]];
  private best: Point | undefined;

  constructor(private readonly options: MapOptions) {
    this.edges = [edgesOf(options, options.axes[0]), edgesOf(options, options.axes[1])];
  }

  add(point: Point, value: number | undefined): void {
    const { axes, channel } = this.options;
    const column = binOf(this.edges[0], point.position[axes[0]]);
    const row = binOf(this.edges[1], point.position[axes[1]]);
    const key = row * MAX_CELLS + column;
    if (point.index === channel.best?.index && channel.values.span > 0) this.best = point;
    if (point.error && this.failures.size < MAX_CROSSES) this.failures.set(key, point);
    let cell = this.cells.get(key);
    if (!cell || (point.round > cell.round && value !== undefined)) {
      cell = { column, row, round: point.round, first: point, values: new Range() };
      this.cells.set(key, cell);
    }
    if (value !== undefined) cell.values.add(value);
  }

  draw(): string {
    const { axes, isGrid } = this.options;
    const plot = this.plotArea();
    const placeOf = ({ position }: Point): [number, number] => [
      plot.x(position[axes[0]]),
      plot.y(position[axes[1]]),
    ];
    return plot.svg(
      `${isGrid ? 'Heat map' : 'Map of the points'} in ${axes.join(' and ')}`,
      isGrid ? this.boxes(plot) : this.dots(plot, placeOf),
      failedMarks([...this.failures.values()].map(placeOf)),
      this.best ? bestMark(...placeOf(this.best)) : '',
    );
  }

  private plotArea(): PlotArea {
    const { axes, isGrid, size, scaleOf } = this.options;
    const spans = this.edges.map((edges) => edges.at(-1)! - edges[0]!);
    const isXY = !axes.includes('z');
    const [across, up] = axes.map((axis, side) => {
      const edges = this.edges[side]!;
      const margin = isGrid ? 0 : (isXY ? Math.max(...spans) : spans[side]!) * 0.07;
      return scaleOf(axis, edges[0]! - margin, edges.at(-1)! + margin);
    }) as [Scale, Scale];
    const lengthOf = ({ min, max, second }: Scale): number => (max - min) * (second?.factor ?? 1);
    // True proportions in x and y, unless that would leave a sliver.
    const shape = isXY ? clamp(lengthOf(up) / lengthOf(across), 0.25, 3) : 0.6;
    const width = Math.round(size * Math.min(1.4, 1 / shape));
    return new PlotArea(across, up, { width, height: Math.round(width * shape) });
  }

  private boxes(plot: PlotArea): string {
    // Made text once, since doing so for each of 25,000 cells would hold other flows up.
    const xs = this.edges[0].map(plot.x).map(String);
    const ys = this.edges[1].map(plot.y).map(String);
    const boxes = this.paint(
      ({ column, row }) =>
        `M${xs[column]} ${ys[row]}H${xs[column + 1]}V${ys[row + 1]}H${xs[column]}z`,
    );
    return element('g', { 'shape-rendering': 'crispEdges' }, boxes);
  }

  private dots(plot: PlotArea, placeOf: (point: Point) => [number, number]): string {
    const { width, height } = plot.size;
    const r = pixels(clamp(Math.sqrt((width * height) / this.cells.size) / 3, 2.5, 6));
    const dots = this.paint(
      ({ first }) => `M${placeOf(first).join(' ')}m${-r} 0a${r} ${r} 0 1 0 0-.01z`,
    );
    const named = this.cells.size <= MAX_LABELS ? [...this.cells.values()] : [];
    const taken: [number, number][] = [];
    const labels = named.map(({ first }) => {
      const [x, y] = placeOf(first);
      const isCrowded = taken.some(
        (other) => Math.abs(other[0] - x) < 80 && Math.abs(other[1] - y) < 16,
      );
      if (!first.name || isCrowded) return '';
      taken.push([x, y]);
      const anchor = x > width / 2 ? { x: x - 11, 'text-anchor': 'end' } : { x: x + 11 };
      return textElement('text', { ...anchor, y, dy: '.35em' }, shorten(first.name, 20));
    });
    return element('g', { class: r > 4 ? 'dots' : undefined }, dots) + labels.join('');
  }

  // A few cells each get a tooltip; many share one path for each colour, to keep the page small.
  private paint(outlineOf: (cell: MapBin) => string): string {
    const { channel, shows } = this.options;
    const cells = [...this.cells.values()];
    const colourOf = colourScale(channel.values);
    const fillOf = ({ values }: MapBin): string =>
      values.count > 0 ? colourOf(values[shows]) : NO_VALUE_COLOUR;
    if (cells.length <= MAX_TOOLTIPS) {
      const paths = cells.map((cell) =>
        element('path', { fill: fillOf(cell), d: outlineOf(cell) }, this.tooltip(cell)),
      );
      return paths.join('');
    }
    return [...group(cells, fillOf)]
      .map(([fill, alike]) => `<path fill="${fill}" d="${alike.map(outlineOf).join('')}"/>`)
      .join('');
  }

  private tooltip({ first, values }: MapBin): string {
    const { axes, shows } = this.options;
    const place = axes.map((axis) => `${axis} ${first.position[axis]}`).join(', ');
    const name = first.name ? `${shorten(first.name, 40)}: ` : '';
    const value = values.count > 0 ? formatNumber(values[shows]) : 'No value';
    return textElement('title', {}, `${name}${value} at ${place}`);
  }
}

function edgesOf({ extent, isGrid, bins }: MapOptions, axis: Axis): number[] {
  const { min, span } = extent.range[axis];
  if (span === 0) return [min - 1, min + 1];
  const centres = [...extent.distinct[axis]].sort((a, b) => a - b);
  if (!isGrid || centres.length > bins) {
    return range(bins + 1).map((at) => min + (span * at) / bins);
  }
  const padded = [2 * min - centres[1]!, ...centres, 2 * (min + span) - centres.at(-2)!];
  return pairs(padded, (one, next) => (one + next) / 2);
}

function binOf(edges: number[], value: number): number {
  return bisect(edges, value, 1, edges.length - 1) - 1;
}
