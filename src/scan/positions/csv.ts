// SPDX-License-Identifier: Apache-2.0
import type { Axis } from '../../core/position';
import { quote } from '../../core/text';
import { type AxisColumn, findLayout, type Layout } from './layout';
import { type DecimalMark, markShownBy, type Numeral, readNumeral } from './numbers';
import { type CsvText, type Row, readRows } from './rows';
import { badFile, type FilePoint, LIMITS, type PositionFile, tooLarge } from './types';
import { KNOWN_UNITS, lengthIn, type Unit, unitNamed } from './units';

const NO_VALUE = /^(|-|na|n\/a|#n\/a|nan|null|none)$/i;
const SUMMARY = /^((grand |sub)?totals?|sum|average|mean|median):?$/i;
const ACCOUNTANTS_MINUS = /^\([\d.,]+\)$|^[\d.,]+-$/;
const ROW_INSIDE_CELL = /[\t,;|] ?-?[\d.]+[\t,;|] ?-?[\d.]+\n/;

/** A number such as `1,234`, which waits for the rest of the file to show its decimal mark. */
interface Undecided {
  point: FilePoint;
  axis: Axis;
  numeral: Numeral;
  unit?: Unit;
  cell: string;
  line: number;
}

/** Reads positions from CSV in any usual dialect. */
export async function readCsv(text: CsvText): Promise<PositionFile> {
  const layout = await findLayout(text);
  const table = new Table(layout, text.source);
  for await (const row of readRows(text, layout.separator)) {
    if (row.line >= layout.firstLine) table.add(row);
  }
  for (const number of table.undecided) {
    table.decide(number);
    if (text.pacer.due()) await text.pacer.pause();
  }
  return {
    format: layout.isOwn ? 'points.csv' : 'csv',
    points: table.points,
    warnings: [...layout.warnings, ...table.warnings.values()],
  };
}

class Table {
  readonly points: FilePoint[] = [];
  readonly undecided: Undecided[] = [];
  /** The first warning of each kind. */
  readonly warnings = new Map<string, string>();
  private readonly marks = new Set<DecimalMark>();
  private axes: AxisColumn[];

  constructor(
    private readonly layout: Layout,
    private readonly source: string,
  ) {
    this.axes = layout.axes;
  }

  add(row: Row): void {
    if (this.isAside(row) || this.takeUnits(row)) return;
    this.checkShape(row);
    const { nameColumn, isOwn } = this.layout;
    const cell = nameColumn === undefined ? '' : (row.cells[nameColumn] ?? '');
    const name = isOwn ? cell.replace(/^'/, '') : cell;
    const units = this.points.at(-1)?.units ?? {};
    const point: FilePoint = {
      name: name || undefined,
      x: undefined,
      y: undefined,
      z: undefined,
      units,
    };
    for (const column of this.axes) this.readAxis(point, row, column);
    if (this.points.push(point) > LIMITS.positions) {
      throw tooLarge(this.source, LIMITS.positions, 'positions');
    }
  }

  decide({ point, axis, numeral, unit, cell, line }: Undecided): void {
    const written = cell.includes(',') ? ',' : '.';
    const isUsual = written === (this.layout.separator === ';' ? ',' : '.');
    const [shown = isUsual ? written : undefined, rival] = this.marks;
    if (shown === undefined || rival) {
      const either = `${numeral['.']} or ${numeral[',']}`;
      const readings = `${axis} is ${quote(cell)}, which could be ${either}`;
      const cure = 'Remove thousands separators, or add a zero to the decimals.';
      throw this.refuse(line, `${readings}. ${cure}`);
    }
    point[axis] = lengthIn(numeral[shown]!, unit);
  }

  private isAside({ cells, line }: Row): boolean {
    const { header, isOwn, nameColumn } = this.layout;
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
      unit: this.agreed([column.unit, units[at]], column.axis, line),
    }));
    return true;
  }

  private checkShape({ cells, line }: Row): void {
    const { width, header, separator, firstLine } = this.layout;
    if (cells.some((cell) => cell.includes('\n') && ROW_INSIDE_CELL.test(cell))) {
      throw this.refuse(line, 'a quote opens here and takes in the next rows. Close or remove it.');
    }
    // Between spaces there are no empty cells, so a short row does not show which one it lacks.
    if (cells.length === width || (cells.length < width && separator !== ' ')) return;
    const model = header ? 'the header' : `line ${firstLine}`;
    const cure =
      separator === ','
        ? 'Put quotes around cells with commas, or use semicolons between the cells.'
        : 'Give each column one heading and one cell.';
    throw this.refuse(line, `it has ${cells.length} cells, but ${model} has ${width}. ${cure}`);
  }

  private readAxis(point: FilePoint, row: Row, column: AxisColumn): void {
    const { axis, index } = column;
    const { line, cells } = row;
    const cell = cells[index] ?? '';
    if (axis === 'z' && this.axes.length > 1 && NO_VALUE.test(cell)) {
      this.warn('z', `Rows of the position file without a z, such as line ${line}, leave z alone.`);
      return;
    }
    const numeral = readNumeral(cell);
    if (!numeral) {
      if (ACCOUNTANTS_MINUS.test(cell)) {
        throw this.refuse(
          line,
          `${axis} is ${quote(cell)}. Write a negative number with - in front.`,
        );
      }
      const problem = cell === '' ? 'is missing' : `is ${quote(cell)}, which is not a number`;
      throw this.refuse(
        line,
        `${axis} ${problem}. Correct the row, or start it with # to skip it.`,
      );
    }
    const unit = this.unitOf(numeral, row, column);
    const mark = markShownBy(numeral);
    if (mark) this.marks.add(mark);
    point[axis] = lengthIn(numeral[mark ?? '.']!, unit);
    if (point.units[axis] !== unit?.base) point.units = { ...point.units, [axis]: unit?.base };
    if (!mark && numeral['.'] !== numeral[',']) {
      this.undecided.push({ point, axis, numeral, unit, cell, line });
    }
  }

  private unitOf({ suffix }: Numeral, { cells, line }: Row, column: AxisColumn): Unit | undefined {
    const { unitColumn } = this.layout;
    const names = [suffix, unitColumn === undefined ? '' : (cells[unitColumn] ?? '')];
    const units = names.filter(Boolean).map((name) => {
      const unit = unitNamed(name);
      if (unit) return unit;
      const value = `${column.axis} is ${quote(cells[column.index])}`;
      throw this.refuse(line, `${value}, and ${quote(name)} is no known unit. ${KNOWN_UNITS}`);
    });
    return this.agreed([column.unit, ...units], column.axis, line);
  }

  private agreed(units: (Unit | undefined)[], axis: Axis, line: number): Unit | undefined {
    const first = units.find(Boolean);
    if (units.every((unit) => unit === undefined || unit === first)) return first;
    throw this.refuse(line, `${axis} is given two different units. Keep only one.`);
  }

  private warn(kind: string, text: string): void {
    if (!this.warnings.has(kind)) this.warnings.set(kind, text);
  }

  private refuse(line: number, problem: string): Error {
    return badFile(this.source, problem, `line ${line}`);
  }
}
