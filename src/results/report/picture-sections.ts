// SPDX-License-Identifier: Apache-2.0
import { Pacer } from '../../core/pacer';
import { FLAG } from '../../scan/point';
import { drawFigure } from './chart-sections';
import { FocusChart } from './focus-chart';
import { timeFigure } from './line-figures';
import { Overview } from './overview';
import type { Album } from './placement';
import { Range } from './range';
import { flaggedSection } from './text-sections';
import type { ReportPoint, Section } from './types';

/** Reads the points again to draw a scan's mosaics and its focus. */
export async function pictureSections(
  album: Album,
  readPoints: () => AsyncIterable<ReportPoint>,
): Promise<(Section | undefined)[]> {
  const { scan, survey, pictures } = album;
  if (survey.count === 0) return [];
  const overview = new Overview(album);
  const map = survey.isGrid ? new FocusChart(album) : undefined;
  const heights = { name: '', values: new Range() };
  const drift = timeFigure({ scan, survey, channel: heights, label: 'z in focus (steps)' });
  const [firstChannel] = survey.channels.keys();
  const pacer = new Pacer();
  for await (const point of readPoints()) {
    await overview.add(point);
    if (pacer.due()) await pacer.pause();
    if (point.slice !== pictures.middleSlice || (point.channel ?? '') !== firstChannel) continue;
    map?.add(point);
    if (!point.flags?.includes(FLAG.focused)) continue;
    heights.values.add(point.position.z);
    drift.chartFor(point)?.add({ ...point, error: undefined }, point.position.z);
  }
  const drifts = survey.countOf('round') > 1 && heights.values.count > 1;
  return [
    await overview.section(),
    map?.section(),
    drifts ? await drawFigure({ ...drift, title: 'Focus over time' }, pacer) : undefined,
    flaggedSection(survey),
  ];
}
