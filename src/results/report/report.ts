// SPDX-License-Identifier: Apache-2.0

import Mustache from 'mustache';
import type { Point } from '../../scan/point';
import { viewerScripts } from '../viewer/markup';
import { viewerPolicy } from '../viewer/policy';
import { VIEWER_STYLE } from '../viewer/style';
import { chartSections } from './chart-sections';
import { shorten } from './format';
import { note } from './markup';
import { PAGE } from './page';
import { hasViewer, pictureSections } from './picture-sections';
import { PointStats } from './point-stats';
import { stampOf } from './stamp';
import {
  headlineFacts,
  pointsSection,
  recordSections,
  summarySection,
  warningsSection,
} from './text-sections';
import type { ReportScan, Section } from './types';

const NO_POINTS: Section = { title: 'Points', html: note('No point was saved.') };

/** Writes a scan's report as one self-contained page, reading its points up to three times. */
export async function renderReport(
  scan: ReportScan,
  readPoints: () => AsyncIterable<Point>,
): Promise<string> {
  const stats = new PointStats(scan);
  for await (const point of readPoints()) stats.add(point);
  const { pictures } = scan;
  const sections: (Section | undefined)[] = [
    warningsSection(scan),
    ...(pictures ? await pictureSections({ scan, stats, pictures }, readPoints) : []),
    summarySection(scan, stats),
    ...(await chartSections(scan, stats, readPoints)),
    pointsSection('Failed points', { first: stats.firstFailures, total: scan.failed }, stats),
    pointsSection('Points', { first: stats.firstPoints, total: stats.count }, stats) ?? NO_POINTS,
    ...recordSections(scan),
  ];
  const viewer = pictures &&
    hasViewer(scan) && {
      policy: viewerPolicy(),
      style: VIEWER_STYLE,
      scripts: viewerScripts(pictures.viewer),
    };
  return Mustache.render(PAGE, {
    stamp: stampOf(scan),
    viewer,
    title: shorten(scan.name || 'Scan report', 200),
    id: scan.id,
    status: scan.status,
    isCompleted: scan.status === 'completed',
    error: scan.error && shorten(scan.error, 2000),
    facts: headlineFacts(scan),
    sections: sections.filter(Boolean),
  });
}
