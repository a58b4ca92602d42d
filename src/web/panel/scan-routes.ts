// SPDX-License-Identifier: Apache-2.0
import { countIn, type Exchange } from '../exchange';
import { deleteScan } from '../scans/delete';
import { folderNamed } from '../scans/find';
import { listScanFiles, listScans, type SavedScan, statusNow } from '../scans/list';
import { sendScanFile } from '../scans/send-file';
import { checkRoomForZip, sendScanZip } from '../scans/send-zip';
import type { PanelExchange, PanelService } from './panel';
import type { DiskSpace, ScanFiles, ScanLink } from './protocol';
import { get, NotFound, post, type Route } from './route';
import { VALID_DAYS } from './tickets';

const FILES_PER_PAGE = 500;
const SCAN_IS_GONE = 'This scan is no longer in the scans folder.';

/** A request for the files of one saved scan. */
export type FileExchange = Exchange & { panel: PanelService; folder: string };

type ScanExchange = PanelExchange & FileExchange;

function byName(answer: (exchange: ScanExchange) => unknown): Route<PanelExchange>['answer'] {
  return (exchange) => answer({ ...exchange, folder: exchange.params.folder ?? '' });
}

/** The routes for a stage's saved scans. */
export const SCAN_ROUTES: readonly Route<PanelExchange>[] = [
  get('scans', 'read', pastScans),
  get('scans/:folder', 'read', byName(listFiles)),
  get('scans/:folder/*', 'read', byName(sendFile)),
  post('scans/:folder/delete', 'write', byName(remove)),
  get('disk-space', 'read', diskSpace),
  get('summaries/:folder', 'read', byName(summary)),
  get('links/:folder', 'read', byName(link)),
];

/** The routes that a link to a scan opens. */
export const TICKET_ROUTES: readonly Route<FileExchange>[] = [
  get('files/:ticket.zip', 'ticket', sendZip),
  get('files/:ticket/*', 'ticket', sendFile),
];

/** Makes the one error that a bad ticket gets, since nobody has logged in with it. */
export function expiredLink(cure: string): NotFound {
  const cause = `This link has expired, as each does after ${VALID_DAYS} days`;
  return new NotFound(`${cause}, or its stage is not running. ${cure}`);
}

async function pastScans({ panel: { microscope }, query }: PanelExchange): Promise<SavedScan[]> {
  const saved = await listScans(microscope, { limit: countIn(query, 'most') ?? Infinity });
  return saved.map((scan) => ({ ...scan, status: statusNow(microscope, scan) }));
}

async function diskSpace({ panel }: PanelExchange): Promise<DiskSpace> {
  return { freeBytes: await panel.microscope.scans.freeBytes() };
}

async function link({ panel, linkTo, folder, query }: ScanExchange): Promise<ScanLink> {
  if (!(await folderNamed(panel.microscope, folder))) throw new NotFound(SCAN_IS_GONE);
  // Now, since a browser does not say why a download was refused.
  if (query.has('zip')) checkRoomForZip(panel.microscope);
  return { base: await linkTo(folder) };
}

async function listFiles(exchange: ScanExchange): Promise<ScanFiles> {
  const { panel, folder, query } = exchange;
  const from = countIn(query, 'from') ?? 0;
  const all = await listScanFiles(panel.microscope, folder);
  if (!all) throw new NotFound(SCAN_IS_GONE);
  const ofPoints = (file: string): boolean => /^(tiles\/|thumbnails\/|point-)/.test(file);
  const rest = [...all.filter((it) => !ofPoints(it)), ...all.filter(ofPoints)].slice(from);
  const files = rest.slice(0, FILES_PER_PAGE);
  return { ...(await link(exchange)), files, unlisted: rest.length - files.length };
}

async function summary({ panel, folder, gone }: ScanExchange): Promise<object> {
  const found = await panel.summaries.of(folder, gone);
  if (!found) throw new NotFound(SCAN_IS_GONE);
  return found;
}

async function remove({ panel, folder, query }: ScanExchange): Promise<void> {
  panel.requests.checkInTime(countIn(query, 'sentAt'));
  if (!(await deleteScan(panel.microscope, folder))) throw new NotFound(SCAN_IS_GONE);
}

async function sendZip(exchange: FileExchange): Promise<void> {
  const { panel, folder } = exchange;
  if (!(await sendScanZip(panel.microscope, folder, exchange))) throw new NotFound(SCAN_IS_GONE);
}

async function sendFile(exchange: FileExchange): Promise<void> {
  const { panel, folder, params } = exchange;
  if (await sendScanFile(panel.microscope, { folder, file: params[0] ?? '' }, exchange)) return;
  const isThere = await folderNamed(panel.microscope, folder);
  throw new NotFound(isThere ? 'This scan has no such file.' : SCAN_IS_GONE);
}
