// SPDX-License-Identifier: Apache-2.0
import { findNameColumn, readAxisHeadings } from './headings';
import { isNumber } from './numbers';
import { type Row, readRows, type Separator } from './rows';
import { BadFile, LIMITS } from './types';

const MAX_COLUMNS = 1000;

/** The rows of a file down to its header, if it has one, as one separator splits them. */
export interface FileStart {
  separator: Separator;
  above: Row[];
  header?: Row;
  failure?: Error;
}

/** Reads down to the first numbers under a header, or as far as a header may be. */
export async function readFileStart(bytes: Buffer, separator: Separator): Promise<FileStart> {
  const start: FileStart = { separator, above: [] };
  try {
    for await (const row of readRows(bytes, separator)) {
      if (row.cells.length > MAX_COLUMNS) break;
      // A title can look like a header, so it is the last one above the numbers that counts.
      if (start.header && row.cells.some(isNumber)) break;
      if (isHeader(row, separator)) start.header = row;
      if (start.above.push(row) > LIMITS.linesAboveHeader) break;
    }
  } catch (failure) {
    // Quotes that are wrong for one separator may be right for the next.
    if (!(failure instanceof BadFile)) throw failure;
    start.failure = failure;
  }
  return start;
}

/** Tells whether a row names both x and y. */
export function namesXAndY({ cells }: Row): boolean {
  const axes = readAxisHeadings(cells).map((heading) => heading?.axis);
  return axes.includes('x') && axes.includes('y');
}

function isHeader(row: Row, separator: Separator): boolean {
  const { cells } = row;
  // Split at its spaces, a title such as "Positions in x and y" would pass for a header.
  if (separator === ' ' && cells.some((cell) => /[,;|]|^(and|of|in)$/.test(cell))) return false;
  if (namesXAndY(row)) return true;
  const hasZ = readAxisHeadings(cells).some((heading) => heading?.axis === 'z');
  return hasZ && cells.length === (findNameColumn(cells) === undefined ? 1 : 2);
}
