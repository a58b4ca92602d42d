// SPDX-License-Identifier: Apache-2.0
import type { Axis } from '../../core/position';
import { quote } from '../../core/text';
import type { AxisColumn, CsvFormat } from './csv-format';
import { type DecimalMark, markShownBy, type Numeral, readNumeral } from './numbers';
import type { Row } from './rows';
import { BadFile, type FilePoint } from './types';
import { KNOWN_UNITS, lengthIn, type Unit, unitNamed } from './units';

const ACCOUNTANTS_MINUS = /^\([\d.,]+\)$|^[\d.,]+-$/;

/** A number such as `1,234`, which waits for the rest of the file to show its decimal mark. */
interface Undecided {
  point: FilePoint;
  axis: Axis;
  numeral: Numeral;
  unit?: Unit;
  cell: string;
  line: number;
}

/** Reads the coordinates of one CSV file, with their units and the file's decimal mark. */
export class Coordinates {
  private readonly undecided: Undecided[] = [];
  private readonly marks = new Set<DecimalMark>();

  constructor(private readonly format: CsvFormat) {}

  /** Gives a point the coordinate that its row has in a column. */
  read(point: FilePoint, row: Row, column: AxisColumn): void {
    const { axis, index } = column;
    const { line, cells } = row;
    const cell = cells[index] ?? '';
    const numeral = readNumeral(cell);
    if (!numeral) throw new BadFile(`${axis} ${whyNoNumber(cell)}`, `line ${line}`);
    const unit = this.unitOf(numeral, row, column);
    const mark = markShownBy(numeral);
    if (mark) this.marks.add(mark);
    point[axis] = lengthIn(numeral[mark ?? '.']!, unit);
    if (point.units[axis] !== unit?.base) point.units = { ...point.units, [axis]: unit?.base };
    if (!mark && numeral['.'] !== numeral[',']) {
      this.undecided.push({ point, axis, numeral, unit, cell, line });
    }
  }

  /** Settles the numbers that could be read in two ways, once all rows are in. */
  finish(): void {
    for (const { point, axis, numeral, unit, cell, line } of this.undecided) {
      const written = cell.includes(',') ? ',' : '.';
      const isUsual = written === (this.format.separator === ';' ? ',' : '.');
      const [shown = isUsual ? written : undefined, otherMark] = this.marks;
      if (shown === undefined || otherMark) {
        const either = `${numeral['.']} or ${numeral[',']}`;
        const readings = `${axis} is ${quote(cell)}, which could be ${either}`;
        const cure = 'Remove thousands separators, or add a zero to the decimals.';
        throw new BadFile(`${readings}. ${cure}`, `line ${line}`);
      }
      point[axis] = lengthIn(numeral[shown]!, unit);
    }
  }

  private unitOf({ suffix }: Numeral, { cells, line }: Row, column: AxisColumn): Unit | undefined {
    const { unitColumn } = this.format;
    const names = [suffix, unitColumn === undefined ? '' : (cells[unitColumn] ?? '')];
    const units = names.filter(Boolean).map((name) => {
      const unit = unitNamed(name);
      if (unit) return unit;
      const value = `${column.axis} is ${quote(cells[column.index])}`;
      const problem = `${value}, and ${quote(name)} is no known unit. ${KNOWN_UNITS}`;
      throw new BadFile(problem, `line ${line}`);
    });
    return agreedUnit([column.unit, ...units], column.axis, line);
  }
}

/** Gives the unit of an axis, or throws if it is given two. */
export function agreedUnit(
  units: (Unit | undefined)[],
  axis: Axis,
  line: number,
): Unit | undefined {
  const first = units.find(Boolean);
  if (units.every((unit) => unit === undefined || unit === first)) return first;
  throw new BadFile(`${axis} is given two different units. Keep only one.`, `line ${line}`);
}

function whyNoNumber(cell: string): string {
  if (ACCOUNTANTS_MINUS.test(cell)) {
    return `is ${quote(cell)}. Write a negative number with - in front.`;
  }
  const problem = cell === '' ? 'is missing' : `is ${quote(cell)}, which is not a number`;
  return `${problem}. Correct the row, or start it with # to skip it.`;
}
