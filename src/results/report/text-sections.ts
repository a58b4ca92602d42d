// SPDX-License-Identifier: Apache-2.0

import { AXES, type Position } from '../../core/position';
import type { Point } from '../../scan/point';
import type { ScanRecord } from '../../scan/record';
import { stepSizeOf, valueLabel } from './figure';
import {
  counted,
  formatDuration,
  formatJson,
  formatNumber,
  formatTime,
  formatValue,
  listed,
  shorten,
} from './format';
import { type Column, definitions, element, note, table, textElement } from './markup';
import type { PointStats } from './point-stats';
import type { ReportScan, Section } from './types';

const MAX_WARNINGS = 20;
const MAX_KEYS = 100;

/** Gives the few facts at the top of the page. */
export function headlineFacts(scan: ScanRecord): { term: string; text: string }[] {
  const ofTotal = scan.count === scan.total ? '' : ` of ${formatNumber(scan.total)}`;
  return [
    { term: 'Points', text: formatNumber(scan.count) + ofTotal },
    { term: 'Failed', text: formatNumber(scan.failed) },
    { term: 'Duration', text: formatDuration(scan.seconds) },
    { term: 'Started', text: formatTime(scan.startedAt) },
  ];
}

/** Lists the warnings and the rounds that were late or missed. */
export function warningsSection({ warnings, missed, late }: ReportScan): Section | undefined {
  const rounds = (numbers: number[], what: string): string[] =>
    numbers.length > 0
      ? [`${counted(numbers.length, 'round')} ${what}: ${listed(numbers, String)}.`]
      : [];
  const lines = [
    ...rounds(missed, 'missed'),
    ...rounds(late, 'began late'),
    ...warnings.slice(0, MAX_WARNINGS),
  ];
  if (lines.length === 0) return undefined;
  const items = lines.map((line) => textElement('li', {}, shorten(line, 1000)));
  const more = warnings.length - MAX_WARNINGS;
  return {
    title: 'Warnings',
    html: element('ul', {}, ...items) + note(more > 0 && `And ${formatNumber(more)} more.`),
  };
}

/** Tabulates each channel's lowest, mean and highest value, and where the highest is. */
export function summarySection(scan: ReportScan, stats: PointStats): Section | undefined {
  const channels = [...stats.channels.values()].filter(({ values }) => values.count > 0);
  if (channels.length === 0 || stats.count === 1) return undefined;
  const statistic = (heading: string, of: 'min' | 'mean' | 'max'): Column => ({
    heading,
    numeric: true,
    cells: channels.map(({ values }) => formatNumber(values[of])),
  });
  const places = channels.map(({ best, values }) => {
    if (!best || values.span === 0) return '';
    const round = stats.countOf('round') > 1 ? `round ${best.round}` : undefined;
    const name = best.name && shorten(best.name, 60);
    return [name, describePosition(scan, best.position), round].filter(Boolean).join(' · ');
  });
  const html = table([
    { heading: 'Channel', cells: channels.map(({ name }) => shorten(name, 60)) },
    statistic('Lowest', 'min'),
    statistic('Mean', 'mean'),
    statistic('Highest', 'max'),
    { heading: 'Highest at (x, y, z)', cells: places },
  ]);
  const more = stats.hasMoreChannels && `Only the first ${stats.channels.size} channels are shown.`;
  return { title: valueLabel({ scan, stats }), html: html + note(more) };
}

/** Shows the plan, the settings and the firmware that the scan ran with. */
export function recordSections(scan: ReportScan): Section[] {
  const stage = definitions([
    ['firmware', scan.firmware],
    ['measure', scan.measure],
    ...entriesOf(scan.settings),
  ]);
  return [
    { title: 'Plan', html: definitions(entriesOf(scan.plan)) },
    { title: 'Settings', html: stage },
  ];
}

function entriesOf(record: object): [string, string][] {
  return Object.entries(record)
    .filter(([, value]) => value !== undefined)
    .slice(0, MAX_KEYS)
    .map(([key, value]) => [shorten(key, 60), formatJson(value)]);
}

function describePosition(scan: ReportScan, position: Position): string {
  const write = (values: number[]): string => values.join(', ').replaceAll('-', '−');
  const steps = `${write(AXES.map((axis) => position[axis]))} steps`;
  const lengths = AXES.map((axis) => position[axis] * (stepSizeOf(scan, axis) ?? NaN));
  if (lengths.some(Number.isNaN)) return steps;
  return `${steps} (${write(lengths.map((length) => Number(length.toFixed(2))))} µm)`;
}

/** Tabulates the first points of one kind, unless there are none. */
export function pointsSection(
  title: string,
  { first: points, total }: { first: Point[]; total: number },
  stats: PointStats,
): Section | undefined {
  if (points.length === 0) return undefined;
  const hasRounds = stats.countOf('round') > 1;
  const column = (heading: string, of: (point: Point) => unknown): Column => ({
    heading,
    numeric: points.some((point) => typeof of(point) === 'number'),
    cells: points.map((point) => formatValue(of(point))),
  });
  const html = table([
    column('Index', ({ index }) => index),
    column('Round', ({ round }) => (hasRounds ? round : undefined)),
    column('Name', ({ name }) => name),
    column('Channel', ({ channel }) => channel),
    ...AXES.map((axis) => column(`${axis} (steps)`, ({ position }) => position[axis])),
    column('Time', ({ time }) => formatTime(time)),
    column('Value', ({ value, tile }) => (value === tile ? undefined : value)),
    column('Flags', ({ flags }) => flags?.join(', ')),
    column('Error', ({ error }) => error),
  ]);
  const rest = `The first ${points.length} of ${formatNumber(total)}; points.csv has them all.`;
  return { title, html: html + note(total > points.length && rest) };
}
