// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../core/errors';
import { numberIn } from '../core/plain-data';
import type { XY } from '../core/position';
import { quote } from '../core/text';

/** The name of the file by which Fiji places tiles. */
export const FIJI_FILE = 'TileConfiguration.txt';

/** The first lines of that file. */
export const FIJI_HEADER = '# The top left corner of each tile, in pixels\ndim = 2\n';

/** One tile in that file. */
export interface FijiTile {
  name: string;
  corner: XY;
  line: number;
}

/** Writes one tile's line. */
export function fijiLine(name: string, { x, y }: XY, { decimals = 2 } = {}): string {
  return `${name}; ; (${x.toFixed(decimals)}, ${y.toFixed(decimals)})\n`;
}

/** Reads the tiles and leaves out their z; `source` names the file in errors. */
export function parseFiji(text: string, source: string): FijiTile[] {
  const tiles: FijiTile[] = [];
  let dimensions: number | undefined;
  for (const [at, written] of text.split(/\r\n?|\n/).entries()) {
    const line = written.trim();
    const refuse = (problem: string): Error =>
      invalidInput(`Line ${at + 1} of ${source} is ${quote(line)}, ${problem}`);
    if (line === '' || line.startsWith('#') || /^multiseries\s*=\s*false$/i.test(line)) continue;
    const declared = /^dim\s*=\s*([23])$/i.exec(line)?.[1];
    if (declared) {
      dimensions = Number(declared);
      continue;
    }
    const [, name, series, list] = /^([^;]+);([^;]*);\s*\(([^()]*)\)\s*(#.*)?$/.exec(line) ?? [];
    if (!name || list === undefined) {
      throw refuse('but a tile is written as "a.jpg; ; (0.0, 0.0)".');
    }
    if (series?.trim()) throw refuse('which names a series in a file. Save each tile by itself.');
    const numbers = list.split(',').map(numberIn);
    const [x, y] = numbers;
    if (x === undefined || y === undefined || numbers.length !== (dimensions ?? 2)) {
      throw refuse(`but needs ${dimensions ?? 2} numbers, each with a decimal point, not a comma.`);
    }
    tiles.push({ name: name.trim(), corner: { x, y }, line: at + 1 });
  }
  return tiles;
}
