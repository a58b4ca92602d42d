// SPDX-License-Identifier: Apache-2.0
import { hasCode } from '../../core/errors';
import { AXES, type Axis } from '../../core/position';
import { quote } from '../../core/text';
import { findNameColumn, readAxisHeading } from './headings';
import { readNumeral } from './numbers';
import { type CsvText, type Row, readRows, SEPARATORS, type Separator } from './rows';
import { badFile, LIMITS } from './types';
import { KNOWN_UNITS, STEPS, type Unit, unitNamed } from './units';

const OWN_HEADER = 'index,x,y,z,time,value';
const MOST_COLUMNS = 1000;
const NAME_THE_COLUMNS = 'Start the file with a line that names its columns, such as name,x,y,z.';

/** The column that holds one axis. */
export interface AxisColumn {
  axis: Axis;
  index: number;
  unit?: Unit;
}

/** How a CSV file is laid out. */
export interface Layout {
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

/** The rows of a file down to its header, if it has one, as one separator splits them. */
interface Top {
  separator: Separator;
  above: Row[];
  header?: Row;
  failure?: Error;
}

/** Finds the separator and the columns from the top of a file. */
export async function findLayout(text: CsvText): Promise<Layout> {
  const tops: Top[] = [];
  for (const separator of SEPARATORS) {
    const top = await readTop(text, separator);
    if (top.header) return withHeader(top.header, top, text.source);
    tops.push(top);
  }
  const layout = tops.map(withoutHeader).find(Boolean);
  if (layout) return layout;
  throw noColumns(tops, text.source);
}

async function readTop(text: CsvText, separator: Separator): Promise<Top> {
  const above: Row[] = [];
  try {
    for await (const row of readRows(text, separator)) {
      if (row.cells.length > MOST_COLUMNS) break;
      if (isHeader(row, separator)) return { separator, above, header: row };
      if (above.push(row) > LIMITS.linesAboveHeader) break;
    }
  } catch (failure) {
    // Quotes that are wrong for one separator may be right for the next.
    if (!hasCode(failure, 'INVALID_INPUT')) throw failure;
    return { separator, above, failure };
  }
  return { separator, above };
}

function isHeader({ cells }: Row, separator: Separator): boolean {
  const axes = cells.map((cell) => readAxisHeading(cell)?.axis);
  // Split at its spaces, a title such as "Positions in x and y" would pass for a header.
  if (separator === ' ' && cells.some((cell) => /[,;|]|^(and|of|in)$/.test(cell))) return false;
  if (axes.includes('x') && axes.includes('y')) return true;
  return axes.includes('z') && cells.length === (findNameColumn(cells) === undefined ? 1 : 2);
}

function withHeader(header: Row, { separator, above }: Top, source: string): Layout {
  const cells = separator === ' ' && header.cells[0] === '#' ? header.cells.slice(1) : header.cells;
  const isOwn = cells.slice(0, 6).join().toLowerCase() === OWN_HEADER;
  const axes = axisColumns({ ...header, cells }, source);
  const unitColumn = cells.findIndex((cell) => /^units?$/i.test(cell));
  const skipped = above.find((row) => row.cells.filter(isNumber).length >= 2);
  const likeZ = axes.length === 2 && cells.find((cell) => /^z(?![a-z])|^focus|^height/i.test(cell));
  const warnings = [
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

function axisColumns({ cells, line }: Row, source: string): AxisColumn[] {
  const columns: AxisColumn[] = [];
  for (const [index, cell] of cells.entries()) {
    const heading = readAxisHeading(cell);
    if (!heading) continue;
    const { axis, unit, unknownUnit } = heading;
    const twin = columns.find((column) => column.axis === axis);
    if (twin) {
      const both = `${quote(cells[twin.index])} and ${quote(cell)}`;
      throw badFile(source, `both ${both} could be ${axis}. Rename or remove one.`, `line ${line}`);
    }
    if (unknownUnit) {
      const problem = `the column ${quote(cell)} is in ${quote(unknownUnit)}. ${KNOWN_UNITS}`;
      throw badFile(source, problem, `line ${line}`);
    }
    columns.push({ axis, index, unit });
  }
  return columns;
}

// Only a title may be passed over: any other row could be a mistyped position or an unknown header.
function withoutHeader({ separator, above }: Top): Layout | undefined {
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

function isNumber(cell: string): boolean {
  const numeral = readNumeral(cell);
  return (
    numeral !== undefined && (numeral.suffix === '' || unitNamed(numeral.suffix) !== undefined)
  );
}

function noColumns(tops: Top[], source: string): Error {
  const rows = tops.flatMap(({ above }) => above);
  const failure = tops.find((top) => top.failure)?.failure;
  const [first] = rows;
  if (!first) return failure ?? badFile(source, `has no rows of positions. ${NAME_THE_COLUMNS}`);
  if (rows.every(({ line }) => line === first.line) && /\.\w{3}$/.test(first.cells.join())) {
    const cure = 'Read the file with a "read file" node, and pass on its content.';
    return badFile(source, `is only a file's name, ${quote(first.cells.join())}. ${cure}`);
  }
  const { line, cells } = rows.find((row) => row.cells.length > 1) ?? first;
  const problem = `no columns x and y were found in ${quote(cells.join(', '))}. ${NAME_THE_COLUMNS}`;
  return badFile(source, problem, `line ${line}`);
}
