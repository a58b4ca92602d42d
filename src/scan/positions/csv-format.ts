// SPDX-License-Identifier: Apache-2.0
import { AXES, type Axis } from '../../core/position';
import { quote } from '../../core/text';
import { type FileStart, namesXAndY, readFileStart } from './file-start';
import { findNameColumn, readAxisHeadings } from './headings';
import { isNumber } from './numbers';
import { type Row, SEPARATORS, type Separator } from './rows';
import { BadFile } from './types';
import { KNOWN_UNITS, STEPS, type Unit } from './units';

const OWN_HEADER = 'index,x,y,z,time,value';
// The lists of Nikon's NIS-Elements, MetaMorph and useq.
const OTHER_FORMAT = /^(<\?xml|Stage Memory List|stage_positions:)/;
const NAME_THE_COLUMNS = 'Start the file with a line that names its columns, such as name,x,y,z.';

/** The column that holds one axis. */
export interface AxisColumn {
  axis: Axis;
  index: number;
  unit?: Unit;
}

/** A CSV file's separator and columns. */
export interface CsvFormat {
  separator: Separator;
  header?: Row;
  firstLine: number;
  width: number;
  axes: AxisColumn[];
  nameColumn?: number;
  unitColumn?: number;
  /** Whether it is a scan's own `points.csv`. */
  isOwn: boolean;
  warnings: string[];
}

/** Finds the separator and the columns from the start of a file. */
export async function findCsvFormat(bytes: Buffer): Promise<CsvFormat> {
  const starts: FileStart[] = [];
  for (const separator of SEPARATORS) {
    const start = await readFileStart(bytes, separator);
    if (start.header && namesXAndY(start.header)) return withHeader(start.header, start);
    starts.push(start);
  }
  const zOnly = starts.find(({ header }) => header);
  if (zOnly?.header) return withHeader(zOnly.header, zOnly);
  const format = starts.map(withoutHeader).find(Boolean);
  if (format) return format;
  throw noColumns(starts);
}

function withHeader(header: Row, { separator, above }: FileStart): CsvFormat {
  const cells = separator === ' ' && header.cells[0] === '#' ? header.cells.slice(1) : header.cells;
  const isOwn = cells.slice(0, 6).join().toLowerCase() === OWN_HEADER;
  const axes = axisColumns({ ...header, cells });
  const unitColumn = cells.findIndex((cell) => /^units?$/i.test(cell));
  const skipped = above.find(
    (row) => row.line < header.line && row.cells.filter(isNumber).length >= 2,
  );
  const likeZ = axes.length === 2 && cells.find((cell) => /^z(?![a-z])|^focus|^height/i.test(cell));
  const withoutUnit = axes.some(({ unit }) => unit) && axes.find(({ unit }) => !unit);
  const warnings = [
    withoutUnit &&
      `Unlike the others, the column ${quote(cells[withoutUnit.index])} names no unit.`,
    skipped && `Line ${skipped.line} of the position file is above its header, and was skipped.`,
    likeZ && `The column ${quote(likeZ)} was not read. If it is z, name it z.`,
  ];
  return {
    separator,
    header,
    firstLine: header.line + 1,
    width: cells.length,
    axes: isOwn ? axes.map((column) => ({ ...column, unit: STEPS })) : axes,
    nameColumn: isOwn && !cells.includes('name') ? undefined : findNameColumn(cells),
    unitColumn: unitColumn < 0 ? undefined : unitColumn,
    isOwn,
    warnings: warnings.filter((warning) => typeof warning === 'string'),
  };
}

function axisColumns({ cells, line }: Row): AxisColumn[] {
  const columns: AxisColumn[] = [];
  for (const [index, heading] of readAxisHeadings(cells).entries()) {
    if (!heading) continue;
    const cell = cells[index];
    const { axis, unit, unknownUnit } = heading;
    const duplicate = columns.find((column) => column.axis === axis);
    if (duplicate) {
      const both = `${quote(cells[duplicate.index])} and ${quote(cell)}`;
      throw new BadFile(`both ${both} could be ${axis}. Rename or remove one.`, `line ${line}`);
    }
    if (unknownUnit) {
      const problem = `the column ${quote(cell)} is in ${quote(unknownUnit)}. ${KNOWN_UNITS}`;
      throw new BadFile(problem, `line ${line}`);
    }
    columns.push({ axis, index, unit });
  }
  return columns.sort((a, b) => a.axis.localeCompare(b.axis));
}

// Only a title may be passed over: any other row could be a mistyped position or an unknown header.
function withoutHeader({ separator, above }: FileStart): CsvFormat | undefined {
  const first = above.find(({ cells }) => !cells[0]?.startsWith('#') && !isTitle(cells));
  if (!first) return undefined;
  const { cells, line } = first;
  const kinds = cells.map((cell) => (isNumber(cell) ? 'n' : 't')).join('');
  if (!/^(t?n{2,3}|n{2,3}t)$/.test(kinds)) return undefined;
  const nameColumn = kinds.includes('t') ? kinds.indexOf('t') : undefined;
  if (nameColumn !== undefined && /^[-+.]?\d/.test(cells[nameColumn] ?? '')) return undefined;
  const count = kinds.replace('t', '').length;
  const axes = AXES.slice(0, count).map((axis, at) => ({ axis, index: kinds.indexOf('n') + at }));
  const order = axes.map(({ axis }) => axis).join(', ');
  return {
    separator,
    firstLine: line,
    width: cells.length,
    axes,
    nameColumn,
    isOwn: false,
    warnings: [`The position file has no header, so from line ${line} it was read as ${order}.`],
  };
}

function isTitle([first = '', ...others]: string[]): boolean {
  return others.length === 0 && /^\p{L}/u.test(first) && !/[\t,;| ][-+]?\d+[\t,;|]/.test(first);
}

function noColumns(starts: FileStart[]): Error {
  const rows = starts.flatMap(({ above }) => above);
  const failure = starts.find((start) => start.failure)?.failure;
  const [first] = rows;
  if (!first) return failure ?? new BadFile(`has no rows of positions. ${NAME_THE_COLUMNS}`);
  if (rows.some(({ cells }) => OTHER_FORMAT.test(cells[0] ?? ''))) {
    return new BadFile('is not CSV or a Micro-Manager list. Export the positions as CSV.');
  }
  if (rows.every(({ line }) => line === first.line) && /\.\w{3}$/.test(first.cells.join())) {
    const cure = 'Read the file with a "read file" node, and pass on its content.';
    return new BadFile(`is only a file's name, ${quote(first.cells.join())}. ${cure}`);
  }
  const { line, cells } = rows.find((row) => row.cells.length > 1) ?? first;
  const heading = quote(cells.join(', '));
  const problem = `no columns x and y were found in ${heading}. ${NAME_THE_COLUMNS}`;
  return new BadFile(problem, `line ${line}`);
}
