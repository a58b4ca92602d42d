// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../../core/numbers';
import type { Pacer } from '../../core/pacer';
import type { Axis } from '../../core/position';
import { formatNumber, shorten } from './format';
import { Frame, type Scale } from './frame';
import { bestMark, colourOf, failedMarks, NO_VALUE_COLOUR } from './key';
import { element, pixels, textElement } from './markup';
import { entryOf, Range } from './range';
import { type Channel, type Extent, MAX_CELLS } from './survey';
import type { Chart, ReportPoint } from './types';

const MAX_CROSSES = 300;
const MAX_TOOLTIPS = 625;
const MAX_LABELS = 30;

/** What a map shows, and how large it is. */
export interface MapOptions {
  axes: readonly [across: Axis, up: Axis];
  extent: Extent;
  channel: Channel;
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

interface Cell {
  column: number;
  row: number;
  round: number;
  first: ReportPoint;
  values: Range;
}

/** A heat map of a grid, or a map of scattered points coloured by their values. */
export class MapChart implements Chart {
  private readonly cells = new Map<number, Cell>();
  private readonly failures = new Map<number, ReportPoint>();
  private readonly edges: [number[], number[]];
  private best: ReportPoint | undefined;

  constructor(private readonly options: MapOptions) {
    this.edges = [edgesOf(options, options.axes[0]), edgesOf(options, options.axes[1])];
  }

  add(point: ReportPoint, value: number | undefined): void {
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

  async draw(pacer: Pacer): Promise<string> {
    const { axes, isGrid } = this.options;
    const frame = this.frame();
    const placeOf = ({ position }: ReportPoint): [number, number] => [
      frame.x(position[axes[0]]),
      frame.y(position[axes[1]]),
    ];
    return frame.svg(
      `${isGrid ? 'Heat map' : 'Map of the points'} in ${axes.join(' and ')}`,
      isGrid
        ? element(
            'g',
            { 'shape-rendering': 'crispEdges' },
            await this.paint((cell) => this.box(cell, frame), pacer),
          )
        : await this.dots(frame, placeOf, pacer),
      failedMarks([...this.failures.values()].map(placeOf)),
      this.best ? bestMark(...placeOf(this.best)) : '',
    );
  }

  private frame(): Frame {
    const { axes, isGrid, size, scaleOf } = this.options;
    const spans = this.edges.map((edges) => edges.at(-1)! - edges[0]!);
    const isPlan = !axes.includes('z');
    const [across, up] = axes.map((axis, side) => {
      const edges = this.edges[side]!;
      const margin = isGrid ? 0 : (isPlan ? Math.max(...spans) : spans[side]!) * 0.07;
      return scaleOf(axis, edges[0]! - margin, edges.at(-1)! + margin);
    }) as [Scale, Scale];
    const lengthOf = ({ min, max, second }: Scale): number => (max - min) * (second?.factor ?? 1);
    // True proportions in x and y, unless that would leave a sliver.
    const shape = isPlan ? clamp(lengthOf(up) / lengthOf(across), 0.25, 3) : 0.6;
    const width = Math.round(size * Math.min(1.4, 1 / shape));
    return new Frame(across, up, { width, height: Math.round(width * shape) });
  }

  private box({ column, row }: Cell, frame: Frame): string {
    const [across, up] = this.edges;
    const [left, right] = [frame.x(across[column]!), frame.x(across[column + 1]!)];
    return `M${left} ${frame.y(up[row]!)}H${right}V${frame.y(up[row + 1]!)}H${left}z`;
  }

  private async dots(
    frame: Frame,
    placeOf: (point: ReportPoint) => [number, number],
    pacer: Pacer,
  ): Promise<string> {
    const { width, height } = frame.size;
    const r = pixels(clamp(Math.sqrt((width * height) / this.cells.size) / 3, 2.5, 6));
    const dots = await this.paint(
      ({ first }) => `M${placeOf(first).join(' ')}m${-r} 0a${r} ${r} 0 1 0 0-.01z`,
      pacer,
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
  private async paint(outlineOf: (cell: Cell) => string, pacer: Pacer): Promise<string> {
    const { channel, shows } = this.options;
    const cells = [...this.cells.values()];
    const fillOf = ({ values }: Cell): string =>
      values.count > 0 ? colourOf(values[shows], channel.values) : NO_VALUE_COLOUR;
    if (cells.length <= MAX_TOOLTIPS) {
      const paths = cells.map((cell) =>
        element('path', { fill: fillOf(cell), d: outlineOf(cell) }, this.tooltip(cell)),
      );
      return paths.join('');
    }
    const outlines = new Map<string, string[]>();
    for (const cell of cells) {
      entryOf(outlines, fillOf(cell), () => []).push(outlineOf(cell));
      if (pacer.due()) await pacer.pause();
    }
    return [...outlines]
      .map(([fill, parts]) => `<path fill="${fill}" d="${parts.join('')}"/>`)
      .join('');
  }

  private tooltip({ first, values }: Cell): string {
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
    return Array.from({ length: bins + 1 }, (_, at) => min + (span * at) / bins);
  }
  const padded = [2 * min - centres[1]!, ...centres, 2 * (min + span) - centres.at(-2)!];
  return padded.slice(1).map((centre, at) => (centre + padded[at]!) / 2);
}

function binOf(edges: number[], value: number): number {
  let low = 0;
  for (let high = edges.length - 2; low < high; ) {
    const middle = (low + high + 1) >> 1;
    if (edges[middle]! <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}
