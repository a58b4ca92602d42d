// SPDX-License-Identifier: Apache-2.0
import { readdir, readFile, stat } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { invalidInput, messageOf } from '../../core/errors';
import { textOf } from '../../core/plain-data';
import { quote, suggest } from '../../core/text';
import { ignore } from '../../core/waiting';
import { FIJI_FILE, parseFiji } from '../fiji';
import { type Field, MAX_FIELDS } from './mosaic';
import { plannedByExif } from './stock-exif';

const PICTURES = ['.jpg', '.jpeg', '.png', '.tif', '.tiff'];
/** Fiji's own result, which is used only if it is all there is. */
const REGISTERED_FILE = 'TileConfiguration.registered.txt';
/** The stock server keeps a scan's tiles one folder down. */
const STOCK_SUBFOLDER = 'images';
const MAX_LIST_BYTES = 10e6;
/** With room for the stock server's stacks, of which one picture each is used. */
const MAX_PICTURES = 10 * MAX_FIELDS;

/** Finds the tiles in a folder that another program made, and where they were planned. */
export async function readTileFolder(path: string, warn: (text: string) => void): Promise<Field[]> {
  const names = await readdir(path).catch((error: unknown) => {
    throw invalidInput(`The folder ${path} cannot be read (${messageOf(error)}). Check its path.`);
  });
  const named = (wanted: string): string | undefined =>
    names.find((name) => name.toLowerCase() === wanted.toLowerCase());
  const list = named(FIJI_FILE) ?? named(REGISTERED_FILE);
  // A Mac leaves a file that begins with "._" beside each picture.
  const pictures = names.filter(
    (it) => PICTURES.includes(extname(it).toLowerCase()) && it[0] !== '.',
  );
  if (!list && pictures.length === 0 && names.includes(STOCK_SUBFOLDER)) {
    return readTileFolder(join(path, STOCK_SUBFOLDER), warn);
  }
  if (!list) checkCount(path, pictures.length, MAX_PICTURES);
  const fields = list
    ? await listedIn(path, list, pictures)
    : await byExif(path, pictures.sort(), warn);
  if (fields.length === 0) {
    throw invalidInput(
      `The folder ${path} has no tiles with positions. It needs JPEG, PNG or TIFF files, and ` +
        `either a ${FIJI_FILE} or the OpenFlexure server's EXIF in each.`,
    );
  }
  return fields;
}

async function listedIn(folder: string, list: string, pictures: string[]): Promise<Field[]> {
  const source = join(folder, list);
  const found = await stat(source);
  if (!found.isFile() || found.size > MAX_LIST_BYTES) {
    throw invalidInput(`${source} is no text file of up to ${MAX_LIST_BYTES / 1e6} MB. Check it.`);
  }
  const tiles = parseFiji(textOf(await readFile(source)), source);
  checkCount(source, tiles.length, MAX_FIELDS);
  const fields = new Map<string, Field>();
  for (const { name, corner, line } of tiles) {
    // Windows tells neither the two slashes apart, nor capitals from small letters.
    const inAnyCase = pictures.find((it) => it.toLowerCase() === name.toLowerCase());
    const file = join(
      folder,
      pictures.includes(name) ? name : (inAnyCase ?? name.replaceAll('\\', '/')),
    );
    const where = `Line ${line} of ${source} names ${quote(name)}`;
    if (!(await stat(file).catch(ignore))) {
      throw invalidInput(`${where}, which is not in the folder. ${suggest(name, pictures)}`);
    }
    if (fields.has(file)) throw invalidInput(`${where} again. List each tile once.`);
    fields.set(file, { name, planned: corner, files: [[file]] });
  }
  return [...fields.values()];
}

async function byExif(
  folder: string,
  names: string[],
  warn: (text: string) => void,
): Promise<Field[]> {
  const fields = new Map<string, Field & { bytes: number }>();
  const unplaced: string[] = [];
  for (const name of names) {
    const file = join(folder, name);
    const found = await stat(file).catch(ignore);
    const planned = found?.isFile() ? await plannedByExif(file) : undefined;
    if (!found || !planned) {
      unplaced.push(name);
      continue;
    }
    // Of a stack at one place, the largest file is the sharpest.
    const [place, bytes] = [`${planned.x} ${planned.y}`, found.size];
    if (bytes > (fields.get(place)?.bytes ?? 0)) {
      fields.set(place, { name, planned, files: [[file]], bytes });
    }
  }
  if (unplaced.length > 0 && fields.size > 0) {
    warn(
      `${unplaced.length} picture(s) with no position were left out, such as ${quote(unplaced[0])}.`,
    );
  }
  checkCount(folder, fields.size, MAX_FIELDS);
  return [...fields.values()].sort(
    (a, b) => a.planned.y - b.planned.y || a.planned.x - b.planned.x,
  );
}

function checkCount(source: string, count: number, most: number): void {
  if (count <= most) return;
  throw invalidInput(`${source} has ${count} tiles, but may have ${most} at most. Split it.`);
}
