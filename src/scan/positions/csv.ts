// SPDX-License-Identifier: Apache-2.0
import { agreedUnit, Coordinates } from './coordinates';
import { type AxisColumn, type CsvFormat, findCsvFormat } from './csv-format';
import { readNumeral } from './numbers';
import { type Row, readRows } from './rows';
import { BadFile, type FilePoint, LIMITS, type PositionFile, tooLarge } from './types';
import { unitNamed } from './units';

const NO_VALUE = /^(|-|na|n\/a|#n\/a|nan|null|none)$/i;
const SUMMARY = /^((grand |sub)?totals?|sum|average|mean|median):?$/i;
const ROW_INSIDE_CELL = /[\t,;|] ?-?[\d.]+[\t,;|] ?-?[\d.]+\n/;

/** Reads positions from CSV in any usual dialect. */
export async function readCsv(bytes: Buffer): Promise<PositionFile> {
  const format = await findCsvFormat(bytes);
  const reader = new PointReader(format);
  for await (const row of readRows(bytes, format.separator)) {
    if (row.line >= format.firstLine) reader.add(row);
  }
  reader.coordinates.finish();
  return {
    format: format.isOwn ? 'points.csv' : 'csv',
    points: reader.points,
    warnings: [...format.warnings, ...reader.warnings.values()],
  };
}

class PointReader {
  readonly points: FilePoint[] = [];
  readonly coordinates: Coordinates;
  /** The first warning of each kind. */
  readonly warnings = new Map<string, string>();
  private axes: AxisColumn[];

  constructor(private readonly format: CsvFormat) {
    this.axes = format.axes;
    this.coordinates = new Coordinates(format);
  }

  add(row: Row): void {
    if (this.isSkipped(row) || this.takeUnits(row)) return;
    this.checkShape(row);
    const { nameColumn, isOwn } = this.format;
    const cell = nameColumn === undefined ? '' : (row.cells[nameColumn] ?? '');
    const name = isOwn ? cell.replace(/^'/, '') : cell;
    const units = this.points.at(-1)?.units ?? {};
    const point: FilePoint = { name: name || undefined, units };
    for (const column of this.axes) this.readAxis(point, row, column);
    if (this.points.push(point) > LIMITS.positions) throw tooLarge(LIMITS.positions, 'positions');
  }

  private isSkipped({ cells, line }: Row): boolean {
    const { header, isOwn, nameColumn } = this.format;
    if (header?.cells.every((heading, index) => heading === cells[index])) return true;
    // Without the time that follows it, z itself may have lost digits.
    if (isOwn && cells.length < 5 && /^\d+$/.test(cells[0] ?? '')) {
      this.warn('torn', `Line ${line} of the position file is cut short, and was skipped.`);
      return true;
    }
    if (SUMMARY.test(cells.find(Boolean) ?? '')) {
      this.warn(
        'summary',
        `Line ${line} of the position file is a total or a mean, and was skipped.`,
      );
      return true;
    }
    const [first = ''] = cells;
    if (!first.startsWith('#') || NO_VALUE.test(first) || /^#[A-Z/0]+[!?]$/.test(first)) {
      return false;
    }
    const hasNumbers = this.axes.every(({ index }) => readNumeral(cells[index] ?? ''));
    if (hasNumbers && nameColumn === 0 && /^#\d/.test(first)) return false;
    if (hasNumbers) this.warn('#', `Rows that begin with #, such as line ${line}, were skipped.`);
    return true;
  }

  // Instruments often put the units on a row of their own, under the header.
  private takeUnits({ cells, line }: Row): boolean {
    if (this.points.length > 0) return false;
    const units = this.axes.map(({ index }) =>
      unitNamed(cells[index]?.replace(/[()[\]]/g, '') ?? ''),
    );
    const hasUnknown = this.axes.some(
      ({ index }, at) => !units[at] && !NO_VALUE.test(cells[index] ?? ''),
    );
    const isDashes = cells.every((cell) => /^-*$/.test(cell));
    if (hasUnknown || !(units.some(Boolean) || isDashes)) return false;
    this.axes = this.axes.map((column, at) => ({
      ...column,
      unit: agreedUnit([column.unit, units[at]], column.axis, line),
    }));
    return true;
  }

  private checkShape({ cells, line }: Row): void {
    const { width, header, separator, firstLine } = this.format;
    if (cells.some((cell) => cell.includes('\n') && ROW_INSIDE_CELL.test(cell))) {
      const problem = 'a quote opens here and takes in the next rows. Close or remove it.';
      throw new BadFile(problem, `line ${line}`);
    }
    // Between spaces there are no empty cells, so a short row does not show which one it lacks.
    if (cells.length === width || (cells.length < width && separator !== ' ')) return;
    const reference = header ? 'the header' : `line ${firstLine}`;
    const cure =
      separator === ','
        ? 'Put quotes around cells with commas, or use semicolons between the cells.'
        : 'Give each column one heading and one cell.';
    const problem = `it has ${cells.length} cells, but ${reference} has ${width}`;
    throw new BadFile(`${problem}. ${cure}`, `line ${line}`);
  }

  private readAxis(point: FilePoint, row: Row, column: AxisColumn): void {
    const { line, cells } = row;
    if (column.axis === 'z' && this.axes.length > 1 && NO_VALUE.test(cells[column.index] ?? '')) {
      this.warn('z', `Rows of the position file without a z, such as line ${line}, leave z alone.`);
    } else this.coordinates.read(point, row, column);
  }

  private warn(kind: string, text: string): void {
    if (!this.warnings.has(kind)) this.warnings.set(kind, text);
  }
}
