// SPDX-License-Identifier: Apache-2.0
import { interpolateViridis, range, scaleSequential } from '../../core/d3';
import { formatNumber } from './format';
import { element, escape, textElement } from './markup';
import { ticksOf } from './plot-area';
import type { Range } from './range';

const BAR_WIDTH = 300;

/** Colours that tell lines apart, after Okabe and Ito. */
export const LINE_COLOURS = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#56b4e9', '#333333'];

/** The colour of a point that has no number. */
export const NO_VALUE_COLOUR = '#9aa5b1';

/** Makes the colour scale of a range; viridis suits colour-blind readers. */
export function colourScale({ min, max }: Range): (value: number) => string {
  return scaleSequential([min, max], interpolateViridis);
}

/** Draws the ring around the highest value. */
export function bestMark(x: number, y: number): string {
  return ['halo', 'best']
    .map((kind) => element('circle', { class: kind, cx: x, cy: y, r: 7 }))
    .join('');
}

/** Draws a cross at each failed point. */
export function failedMarks(places: [x: number, y: number][]): string {
  const d = places.map(([x, y]) => `M${x} ${y}m-3.5-3.5l7 7m0-7l-7 7`).join('');
  return d && ['halo', 'failed'].map((kind) => element('path', { class: kind, d })).join('');
}

/** Writes one entry of a chart's legend, from a symbol drawn around 0, 0. */
export function legendEntry(symbol: string, text: string): string {
  const box = { viewBox: '-10 -10 20 20', width: 20, height: 20, 'aria-hidden': 'true' };
  return element('span', {}, element('svg', box, symbol), escape(text));
}

/** Writes the legend's entry for a colour. */
export function swatch(fill: string, text: string): string {
  return legendEntry(element('circle', { r: 6, fill }), text);
}

/** Draws the scale of colours, or says what the one value is. */
export function colourBar(values: Range, title: string): string {
  if (values.span === 0) {
    return swatch(interpolateViridis(0.5), `${title}: ${formatNumber(values.min)} at every point`);
  }
  const steps = range(0, BAR_WIDTH, 4).map((x) =>
    element('rect', { x, width: 4, height: 12, fill: interpolateViridis((x + 2) / BAR_WIDTH) }),
  );
  const ticks = ticksOf(values, { from: 0, to: BAR_WIDTH, gap: 90 }).map(({ at: x, text }) => {
    const mark = element('line', { class: 'axis', x1: x, x2: x, y1: 12, y2: 16 });
    return mark + textElement('text', { x, y: 29, 'text-anchor': 'middle' }, text);
  });
  const box = { viewBox: `-24 -20 ${BAR_WIDTH + 48} 54`, width: BAR_WIDTH + 48, height: 54 };
  return element(
    'svg',
    { ...box, role: 'img', 'aria-label': `Colour scale of ${title}` },
    textElement('text', { class: 'title', y: -7 }, title),
    element('g', { 'shape-rendering': 'crispEdges' }, ...steps),
    ...ticks,
  );
}
