// SPDX-License-Identifier: Apache-2.0
import { finished } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import { messageOf } from '../../core/errors';
import { ignore } from '../../core/waiting';
import { BadFile, LIMITS, tooLarge } from './types';

const CHUNK = 2048;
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

/** Splits CSV into rows, and lets other flows run between chunks, as a long file takes seconds. */
export async function* readRows(bytes: Buffer, separator: Separator): AsyncGenerator<Row> {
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
    on_record: (record, info) => {
      const cells = tidy(record, separator);
      const line = info.lines - record.join('').split('\n').length + 1;
      if (cells.length > 0 && !FENCE.test(cells[0] ?? '')) rows.push({ line, cells });
      last = info;
      return undefined;
    },
  });
  const emptySinceLast = (): number => parser.info.empty_lines - last.empty_lines;
  const nextRow = (): string => `line ${last.lines + emptySinceLast() + 1}`;
  const failure = finished(parser.resume()).then(ignore, (error: unknown) => error);
  for (let at = 0; at < bytes.length && !parser.errored; at += CHUNK) {
    if (at > 0) await setImmediate();
    parser.write(bytes.subarray(at, at + CHUNK));
    yield* rows.splice(0);
    if (parser.info.lines > LIMITS.lines) throw tooLarge(LIMITS.lines, 'lines');
    // Not the option `max_record_size`, which lets a row of empty cells grow without end.
    if (at - last.bytes - emptySinceLast() > LIMITS.entryKilobytes * 1024) {
      const problem = `the row is over ${LIMITS.entryKilobytes} kB long.`;
      throw new BadFile(`${problem} Look for an unclosed quote.`, nextRow());
    }
  }
  parser.end();
  const error = await failure;
  yield* rows;
  if (error === undefined) return;
  const cause = messageOf(error).split(':')[0]?.toLowerCase();
  throw new BadFile(`this is not CSV (${cause}). Check its quotes.`, nextRow());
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
