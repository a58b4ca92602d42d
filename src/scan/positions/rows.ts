// SPDX-License-Identifier: Apache-2.0
import { finished } from 'node:stream/promises';
import type { Parser } from 'csv-parse';
import { messageOf } from '../../core/errors';
import type { Pacer } from '../../core/pacer';
import { ignore } from '../../core/waiting';
import { badFile, LIMITS, tooLarge } from './types';

const CHUNK = 1024;
// What surrounds a table that was copied from a chat or a wiki.
const FENCE = /^```\w*$/;

/** The separators that are tried, likeliest first; a space stands for any run of blanks. */
export const SEPARATORS = ['\t', ';', ',', '|', ' '] as const;

/** One of the separators. */
export type Separator = (typeof SEPARATORS)[number];

/** A row that is not empty, with its cells trimmed and no empty ones at its end. */
export interface Row {
  line: number;
  cells: string[];
}

/** A CSV file as UTF-8, with all that is needed to read it. */
export interface CsvText {
  bytes: Buffer;
  source: string;
  pacer: Pacer;
}

/** Splits CSV into rows, a little at a time. */
export async function* readRows(text: CsvText, separator: Separator): AsyncGenerator<Row> {
  const { bytes, source, pacer } = text;
  const { parse } = await import('csv-parse');
  const rows: Row[] = [];
  let last = { lines: 0, bytes: 0, empty_lines: 0 };
  const parser = parse({
    delimiter: separator === ' ' ? [' ', '\t'] : separator,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    skip_empty_lines: true,
    ltrim: separator !== ' ' && separator !== '\t',
  });
  takeRecords(parser, (record) => {
    const cells = tidy(record, separator);
    const breaks = record.join('').split('\n').length - 1;
    const { lines, bytes, empty_lines } = parser.info;
    if (cells.length > 0 && !FENCE.test(cells[0] ?? '')) rows.push({ line: lines - breaks, cells });
    last = { lines, bytes, empty_lines };
  });
  const emptySinceLast = (): number => parser.info.empty_lines - last.empty_lines;
  const nextRow = (): string => `line ${last.lines + emptySinceLast() + 1}`;
  const failure = finished(parser.resume()).then(ignore, (error: unknown) => error);
  for (let at = 0; at < bytes.length && !parser.errored; at += CHUNK) {
    parser.write(bytes.subarray(at, at + CHUNK));
    yield* rows.splice(0);
    if (parser.info.lines > LIMITS.lines) throw tooLarge(source, LIMITS.lines, 'lines');
    if (at - last.bytes - emptySinceLast() > LIMITS.entryKilobytes * 1024) {
      const { entryKilobytes } = LIMITS;
      const problem = `the row is over ${entryKilobytes} kB long. Look for an unclosed quote.`;
      throw badFile(source, problem, nextRow());
    }
    if (pacer.due()) await pacer.pause();
  }
  parser.end();
  const error = await failure;
  yield* rows;
  if (error === undefined) return;
  const cause = messageOf(error).split(':')[0]?.toLowerCase();
  throw badFile(source, `this is not CSV (${cause}). Check its quotes.`, nextRow());
}

// As the option `on_record` does, which however leaves 300 bytes in the old heap for each row.
function takeRecords(parser: Parser, take: (record: string[]) => void): void {
  const push = parser.push.bind(parser);
  parser.push = (record: string[] | null): boolean => {
    if (record === null) return push(null);
    take(record);
    return true;
  };
}

function tidy(record: string[], separator: Separator): string[] {
  const cells = record.map((cell) => cell.trim());
  if (separator !== ' ') return cells.slice(0, cells.findLastIndex(Boolean) + 1);
  const words: string[] = [];
  for (const word of cells.filter(Boolean)) {
    // "x (mm)" is one heading.
    words.push(/^[([]/.test(word) && words.length > 0 ? `${words.pop()} ${word}` : word);
  }
  return words;
}
