// SPDX-License-Identifier: Apache-2.0
import { counted, formatNumber } from '../../results/report/format';
import type { SavedScan } from '../../web/scans/list';
import type { ScanSummary } from '../../web/scans/summary';

const ENDINGS: Record<string, string> = { interrupted: 'cut short', completed: '' };
const UNITS = ['kB', 'MB', 'GB', 'TB'];

/** A word or two on what became of a scan, and the kind that gives it its colour. */
export interface Badge {
  text: string;
  kind: string;
}

/** Writes a size as people say it: `12 kB`, `1.4 GB`. */
export function bytesInWords(bytes: number): string {
  const rounded = Number(Math.max(bytes, 1000).toPrecision(bytes < 1e4 ? 1 : 3));
  const power = Math.min(Math.floor(Math.log10(rounded) / 3), UNITS.length);
  const size = rounded / 1000 ** power;
  return `${Number(size.toFixed(size < 10 ? 1 : 0))}\u00a0${UNITS[power - 1]}`;
}

/** Writes how many points a scan has, and of how many if that is not all. */
export function pointsInWords({ count, total }: Pick<SavedScan, 'count' | 'total'>): string {
  const all = counted(total, 'point');
  return count === total ? all : `${formatNumber(count)} of ${all}`;
}

/** Lists all that keeps a scan from being what was planned. */
export function badgesOf({ status }: SavedScan, summary: ScanSummary | undefined): Badge[] {
  const { missedRounds = 0, failedPoints = 0, wasNeverFocused = false } = summary ?? {};
  const faults = [
    missedRounds > 0 ? `${counted(missedRounds, 'round')} missed` : '',
    failedPoints > 0 ? `${counted(failedPoints, 'point')} failed` : '',
    wasNeverFocused && status !== 'running' ? 'no tile focused' : '',
  ];
  const ending = { text: ENDINGS[status] ?? status, kind: status };
  return [ending, ...faults.map((text) => ({ text, kind: 'warning' }))].filter(({ text }) => text);
}

/** Writes a time as this browser's user does, in their own time zone. */
export function timeInWords(iso: string): string {
  return new Date(iso).toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' });
}
