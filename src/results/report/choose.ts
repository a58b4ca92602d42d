// SPDX-License-Identifier: Apache-2.0
import { AXES, type Axis } from '../../core/position';
import type { Figure, Subject } from './figure';
import { LINE_COLOURS } from './key';
import { profileFigure, timeFigure } from './line-figures';
import { mapFigure, type Plane } from './map-figure';
import type { Survey } from './survey';

const INDEX_ALONG = { x: 'column', y: 'row', z: 'slice' } as const;

/** Chooses the figures that fit the shape of a scan, for one of its channels. */
export function chooseFigures(subject: Subject): Figure[] {
  const { scan, survey, channel } = subject;
  const plane = planeOf(survey);
  if (channel.values.count === 0) {
    const isFirst = channel === survey.channels.values().next().value;
    return isFirst && plane && !scan.pictures
      ? [mapFigure(subject, { ...plane, isGrid: false })]
      : [];
  }
  const maps = plane ? [mapFigure(subject, plane)] : [];
  const figures: Figure[] = [];
  const staysPut = movingAxes(survey).length === 0 && survey.count > survey.channels.size;
  if (survey.countOf('round') > 1 || staysPut) figures.push(timeFigure(subject));
  if (plane?.isGrid) figures.push(...maps);
  const line = lineOf(survey);
  if (line) figures.push(profileFigure(subject, line, { bySite: true }));
  else if (!plane && !staysPut) {
    figures.push(...movingAxes(survey).map((axis) => profileFigure(subject, axis)));
  }
  // A map of a few dots adds nothing to a chart that has a line for each of them.
  const hasLineEach =
    figures.length > 0 &&
    survey.sites.size <= LINE_COLOURS.length &&
    steppedAxes(survey).length < 2;
  return plane?.isGrid || hasLineEach ? figures : [...figures, ...maps];
}

function movingAxes({ whole }: Survey): Axis[] {
  return AXES.filter((axis) => whole.range[axis].span > 0);
}

// The axes that the plan itself steps along at each site, whatever focusing does to z.
function steppedAxes(survey: Survey): Axis[] {
  return movingAxes(survey).filter((axis) => survey.countOf(INDEX_ALONG[axis]) > 1);
}

function planeOf(survey: Survey): Plane | undefined {
  const stepped = steppedAxes(survey);
  const [across, up] = stepped.length >= 2 && !survey.hasMoreSites ? stepped : movingAxes(survey);
  if (!across || !up) return undefined;
  const isLine = stepped.length === 1 && survey.countOf('site') === 1;
  if (isLine || (up === 'z' && stepped.length === 1)) return undefined;
  // A grid that follows a tilted camera has more coordinates than columns, and is drawn as dots.
  const isSquare = [...survey.sites.values()].every(({ distinct }) =>
    [across, up].every((axis) => distinct[axis].size <= survey.countOf(INDEX_ALONG[axis])),
  );
  return { axes: [across, up], isGrid: stepped.length >= 2 && !survey.hasMoreSites && isSquare };
}

function lineOf(survey: Survey): Axis | undefined {
  const stepped = steppedAxes(survey);
  if (stepped.includes('z')) return 'z';
  return stepped.length === 1 ? stepped[0] : undefined;
}
