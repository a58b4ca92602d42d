// SPDX-License-Identifier: Apache-2.0
import type { Disk } from '../../core/disk';
import { messageOf, StageError } from '../../core/errors';
import { fieldOf } from '../../core/plain-data';
import type { Point } from '../point';

const TEXT_COLUMNS = ['name', 'channel', 'error', 'tile'] as const;
const NEWLINE = 0x0a;
// A spreadsheet runs a cell that begins with one of these, unless an apostrophe comes first.
const LOOKS_LIKE_FORMULA = /^\s*[=+\-@']/;

/** The first line of `points.csv`. */
export const CSV_HEADER =
  'index,x,y,z,time,value,elapsed,round,site,name,column,row,slice,channel,late,flags,error,' +
  'kind,tile\n';
const COLUMNS = CSV_HEADER.trim().split(',');

/** Writes a point as exactly one line, so that a torn one is easy to tell. */
export function csvLine(point: Point): string {
  const { position, flags = [] } = point;
  const [value, kind] = valueCells(point.value);
  const cells = [
    point.index,
    position.x,
    position.y,
    position.z,
    point.time,
    value,
    point.elapsed,
    point.round,
    point.site,
    textCell(point.name),
    point.column,
    point.row,
    point.slice,
    textCell(point.channel),
    point.late ?? '',
    flags.join(' '),
    textCell(point.error),
    kind,
    textCell(point.tile),
  ];
  return `${cells.join(',')}\n`;
}

function valueCells(value: unknown): [cell: string, kind: string] {
  if (value === null) return ['', 'none'];
  if (typeof value === 'number') return [String(value), 'number'];
  if (typeof value === 'string' && !/\p{Cc}/u.test(value)) return [textCell(value), 'text'];
  return [textCell(JSON.stringify(value)), 'json'];
}

function textCell(text = ''): string {
  const oneLine = text.replace(/[\0\r\n\t]/g, ' ');
  const safe = LOOKS_LIKE_FORMULA.test(oneLine) ? `'${oneLine}` : oneLine;
  // Semicolons too, since they part cells in many countries' spreadsheets.
  return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** A point that was read back, and the byte at which its line ends. */
type SavedPoint = { point: Point; end: number };

/** Reads the whole points of `points.csv`, and stops at an end that a crash has torn. */
export async function* readPointsCsv(disk: Disk, path: string): AsyncGenerator<SavedPoint> {
  let [number, offset] = [0, 0];
  // One line that makes no point may be the torn end, so it is a fault only if another follows.
  let damage: string | undefined;
  for await (const block of wholeLines(disk.readChunks(path))) {
    let end = 0;
    for (const cells of rowsIn(block, { path, after: number })) {
      end = block.indexOf(NEWLINE, end) + 1;
      if (damage) throw damaged(path, damage);
      if (++number === 1) {
        if (`${cells.join()}\n` === CSV_HEADER) continue;
        throw damaged(path, 'its first line is not the header that was written');
      }
      try {
        yield { point: pointOf(cells), end: offset + end };
      } catch (error) {
        damage = `line ${number}: ${messageOf(error)}`;
      }
    }
    offset += block.length;
  }
}

// A power cut can leave blocks of zeroes; nothing after them was ever reported as saved.
async function* wholeLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const unfinished: Buffer[] = [];
  for await (const chunk of chunks) {
    const zeroAt = chunk.indexOf(0);
    const written = zeroAt < 0 ? chunk : chunk.subarray(0, zeroAt);
    const end = written.lastIndexOf(NEWLINE) + 1;
    if (end > 0) yield Buffer.concat([...unfinished.splice(0), written.subarray(0, end)]);
    if (zeroAt >= 0) return;
    unfinished.push(written.subarray(end));
  }
}

function rowsIn(block: Buffer, { path, after }: { path: string; after: number }): string[][] {
  const { parse } = require('csv-parse/sync') as typeof import('csv-parse/sync');
  const options = { relax_column_count: true, record_delimiter: ['\r\n', '\n'] };
  try {
    return parse(block, options);
  } catch (error) {
    throw damaged(path, `line ${after + Number(fieldOf(error, 'lines'))}: its quotes do not match`);
  }
}

function pointOf(cells: readonly string[]): Point {
  if (cells.length !== COLUMNS.length) throw new Error(`it has ${cells.length} cells`);
  if (cells.some((cell) => cell.includes('\n'))) throw new Error('a cell has several lines');
  const text = (name: string): string => cells[COLUMNS.indexOf(name)]?.replace(/^'/, '') ?? '';
  const number = (name: string): number => {
    if (text(name) === '' || Number.isNaN(Number(text(name)))) throw new Error(`no ${name}`);
    return Number(text(name));
  };
  const readers: Record<string, () => unknown> = {
    none: () => null,
    number: () => number('value'),
    text: () => text('value'),
    json: () => JSON.parse(text('value')),
  };
  const readValue = readers[text('kind')];
  if (!readValue) throw new Error('no kind');
  const point: Point = {
    index: number('index'),
    position: { x: number('x'), y: number('y'), z: number('z') },
    time: text('time'),
    value: readValue(),
    elapsed: number('elapsed'),
    round: number('round'),
    site: number('site'),
    column: number('column'),
    row: number('row'),
    slice: number('slice'),
  };
  for (const name of TEXT_COLUMNS) if (text(name)) point[name] = text(name);
  if (text('late')) point.late = number('late');
  if (text('flags')) point.flags = text('flags').split(' ');
  return point;
}

function damaged(path: string, problem: string): StageError {
  return new StageError(
    'STORAGE',
    `${path} has been changed (${problem}). Put the original back, or start a new scan.`,
  );
}
