// SPDX-License-Identifier: Apache-2.0

import { setImmediate } from 'node:timers/promises';
import type { Point } from '../../scan/point';
import { chooseFigures } from './choose';
import type { Figure } from './figure';
import { shorten } from './format';
import { bestMark, failedMarks, legendEntry } from './legend';
import { element, note, textElement } from './markup';
import type { PointStats } from './point-stats';
import type { ReportScan, Section } from './types';

/** Reads the points again to draw the figures that fit them, each as a section. */
export async function chartSections(
  scan: ReportScan,
  stats: PointStats,
  readPoints: () => AsyncIterable<Point>,
): Promise<Section[]> {
  const byChannel = new Map(
    [...stats.channels].map(([name, channel]) => [name, chooseFigures({ scan, stats, channel })]),
  );
  const figures = [...byChannel.values()].flat();
  if (figures.length === 0) return [];
  for await (const point of readPoints()) {
    const value = stats.numberOf(point);
    for (const figure of byChannel.get(point.channel ?? '') ?? []) {
      figure.chartFor(point)?.add(point, value);
    }
  }
  const sections: Section[] = [];
  for (const figure of figures) sections.push(await drawFigure(figure));
  return sections;
}

/** Draws a figure that has been given its points. */
export async function drawFigure(figure: Figure): Promise<Section> {
  const { title, channel, notes } = figure;
  let panels = '';
  for (const { caption, chart, startsRow } of figure.panels) {
    // The maps of a large scan together take too long for other flows to wait.
    await setImmediate();
    if (startsRow) panels += element('div', { class: 'break' });
    const heading = caption && textElement('figcaption', {}, caption);
    panels += element('figure', {}, heading, chart.draw());
  }
  const has = (kind: string): boolean => panels.includes(`class="${kind}"`);
  const legend = element(
    'div',
    { class: 'key' },
    figure.legend,
    has('best') ? legendEntry(bestMark(0, 0), 'Highest value') : '',
    has('failed') ? legendEntry(failedMarks([[0, 0]]), 'Failed') : '',
  );
  const band =
    has('band') && 'A line is the mean, and its band spans the lowest to the highest value.';
  return {
    title: channel.name ? `${title}: ${shorten(channel.name, 60)}` : title,
    html: element('div', { class: 'panels' }, panels) + legend + note(...notes, band),
  };
}
