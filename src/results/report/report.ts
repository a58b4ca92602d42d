// SPDX-License-Identifier: Apache-2.0
import Mustache from 'mustache';
import { Pacer } from '../../core/pacer';
import { chartSections } from './chart-sections';
import { shorten } from './format';
import { PAGE } from './page';
import { pictureSections } from './picture-sections';
import { Survey } from './survey';
import {
  failuresSection,
  headlineFacts,
  pointsSection,
  recordSections,
  summarySection,
  warningsSection,
} from './text-sections';
import type { ReportPoint, ReportScan, Section } from './types';

export type { ReportPoint, ReportScan } from './types';

/** Writes a scan's report as one self-contained page, reading its points thrice at most. */
export async function renderReport(
  scan: ReportScan,
  readPoints: () => AsyncIterable<ReportPoint>,
): Promise<string> {
  const survey = new Survey();
  const points = (): AsyncIterable<ReportPoint> => withPauses(readPoints());
  for await (const point of points()) survey.add(point);
  const { pictures } = scan;
  const sections: (Section | undefined)[] = [
    warningsSection(scan),
    ...(pictures ? await pictureSections({ scan, survey, pictures }, points) : []),
    summarySection(scan, survey),
    ...(await chartSections(scan, survey, points)),
    failuresSection(scan, survey),
    pointsSection(survey),
    ...recordSections(scan),
  ];
  return Mustache.render(PAGE, {
    title: shorten(scan.name || 'Scan report', 200),
    id: scan.id,
    status: scan.status,
    isCompleted: scan.status === 'completed',
    error: scan.error && shorten(scan.error, 2000),
    facts: headlineFacts(scan),
    sections: sections.filter(Boolean),
  });
}

async function* withPauses(points: AsyncIterable<ReportPoint>): AsyncGenerator<ReportPoint> {
  const pacer = new Pacer();
  for await (const point of points) {
    yield point;
    if (pacer.due()) await pacer.pause();
  }
}
