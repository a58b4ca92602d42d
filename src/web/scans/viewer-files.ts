// SPDX-License-Identifier: Apache-2.0
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { invalidInput } from '../../core/errors';
import { quote } from '../../core/text';
import { ignore } from '../../core/waiting';
import { loadSharp } from '../../imaging/codec';
import type { Microscope } from '../../microscope/microscope';
import { headlineFacts } from '../../results/report/text-sections';
import { STITCHED_FOLDER } from '../../results/stitch/images';
import { cutSquare } from '../../results/viewer/cut-square';
import { VIEWER_PATHS, type ViewerUpdate } from '../../results/viewer/protocol';
import { listTiles } from '../../results/viewer/tile-list';
import { readStitched } from '../../results/viewer/viewer-data';
import type { ScanFolder } from '../../scan/store/folder';
import { type Exchange, send, sendJson } from '../exchange';
import { pathIn } from './find';
import { statusNow } from './list';

const MAX_TILES_IN_NEWS = 5000;

type Scan = { microscope: Microscope; folder: ScanFolder };

/** Sends what a report's viewer asks for, or gives false if there is no such thing. */
type Answer = (scan: Scan, exchange: Exchange) => Promise<boolean>;

/** The files of a scan's folder that are made on request, by their paths. */
export const VIEWER_FILES: ReadonlyMap<string, Answer> = new Map([
  [VIEWER_PATHS.news, sendNews],
  [VIEWER_PATHS.tile, sendTile],
]);

async function sendNews({ microscope, folder }: Scan, exchange: Exchange): Promise<boolean> {
  const { query, response, gone } = exchange;
  const after = wholeNumber(query, 'after');
  const read = async (): Promise<ViewerUpdate | undefined> => {
    // In this order, so that a scan which is said to have ended has all its points listed.
    const record = await folder.readRecord();
    if (!record) return undefined;
    const status = statusNow(microscope, record);
    const list = await listTiles(folder, { after, max: MAX_TILES_IN_NEWS });
    const stamp = await stitchedStamp(folder);
    const stitched = stamp === query.get('stamp') ? undefined : await readStitched(folder);
    const facts = record.status === 'running' ? undefined : headlineFacts(record);
    return { status, list, stamp, stitched, facts };
  };
  const news = await microscope.scheduler.readsOf('viewer').run(read, gone);
  if (news) sendJson(response, news);
  return news !== undefined;
}

// The count too, since a memory card may keep times only to two seconds.
async function stitchedStamp({ disk, path: scanPath }: ScanFolder): Promise<string> {
  const path = join(scanPath, STITCHED_FOLDER);
  const changed = (await stat(path).catch(ignore))?.mtimeMs ?? 0;
  return `${changed}-${(await disk.list(path)).length}`;
}

async function sendTile({ microscope, folder }: Scan, exchange: Exchange): Promise<boolean> {
  const { query, response, gone } = exchange;
  const square = {
    page: wholeNumber(query, 'page'),
    level: wholeNumber(query, 'level'),
    column: wholeNumber(query, 'column'),
    row: wholeNumber(query, 'row'),
    white: wholeNumber(query, 'white'),
  };
  const file = await pathIn(folder, `${STITCHED_FOLDER}/${query.get('file') ?? ''}`);
  if (!file?.endsWith('.tif') || !(await stat(file).catch(ignore))?.isFile()) return false;
  // A page or a level that the file lacks is only not found, but a lack of sharp is an error.
  loadSharp();
  const cut = async (): Promise<Buffer | undefined> =>
    gone.aborted ? undefined : cutSquare({ file, ...square }).catch(() => undefined);
  const { scheduler, cameras } = microscope;
  const jpeg = await scheduler
    .readsOf('viewer tile')
    .run(() => cameras.imaging.forViewer(cut), gone);
  if (jpeg) send(response, jpeg, { type: 'image/jpeg' });
  return jpeg !== undefined;
}

function wholeNumber(query: URLSearchParams, name: string): number {
  const text = query.get(name) ?? '';
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw invalidInput(`"${name}" is ${quote(text)}. Give a whole number, from 0 up.`);
}
