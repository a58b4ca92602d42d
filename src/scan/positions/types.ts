// SPDX-License-Identifier: Apache-2.0
import type { Axis, PerAxis } from '../../core/position';

/** The unit of each axis; without one, the file does not say and the plan's applies. */
export type FileUnits = Partial<PerAxis<'um' | 'steps'>>;

/** One position from a file; an axis that the file does not give is absent. */
export interface FilePoint extends Partial<Record<Axis, number>> {
  name?: string;
  /** Shared between points, since a file may have very many. */
  units: FileUnits;
}

/** All that a position file holds. */
export interface PositionFile {
  format: 'csv' | 'points.csv' | 'micro-manager-1.4' | 'micro-manager-2.0';
  points: FilePoint[];
  warnings: string[];
}

/** The bounds beyond which a file is refused. */
export const LIMITS = {
  megabytes: 32,
  positions: 250_000,
  lines: 1_000_000,
  nesting: 32,
  /** Of one CSV row, or one position of a JSON list. */
  entryKilobytes: 256,
  linesAboveHeader: 100,
} as const;

/** What is wrong with a file, or with one place in it such as `line 3`. */
export class BadFile extends Error {
  constructor(
    problem: string,
    readonly place?: string,
  ) {
    super(problem);
  }
}

/** Makes the error for a file that is beyond one of the limits. */
export function tooLarge(limit: number, what: string): BadFile {
  const amount = `${limit.toLocaleString('en')} ${what}`;
  return new BadFile(`has more than ${amount}. Check that it is the right file, or split it.`);
}
