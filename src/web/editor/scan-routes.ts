// SPDX-License-Identifier: Apache-2.0
import { ignore } from '../../core/waiting';
import { countIn, type Exchange } from '../exchange';
import { deleteScan } from '../scans/delete';
import { folderNamed } from '../scans/find';
import { listScanFiles, listScans, type SavedScan, statusNow } from '../scans/list';
import { sendScanFile } from '../scans/send-file';
import { checkRoomForZip, sendScanZip } from '../scans/send-zip';
import type { Panel, Panels } from './panels';
import type { DiskSpace, ScanFiles, ScanLink } from './protocol';
import { get, NotFound, post, type Route } from './route';
import { claimOf, VALID_DAYS } from './tickets';

const FILES_PER_PAGE = 500;
const SCAN_IS_GONE = 'This scan is no longer in the scans folder.';

/** A request about one saved scan. */
type ScanExchange = Exchange & { panel: Panel; stage: string; folder: string };

/** The routes for saved scans and their files. */
export function scanRoutes(panels: Panels): Route[] {
  const byName =
    (answer: (exchange: ScanExchange) => unknown): Route['answer'] =>
    (exchange) => {
      const { stage = '', folder = '' } = exchange.params;
      return answer({ ...exchange, panel: panels.of(stage), stage, folder });
    };
  const byTicket =
    (answer: (exchange: ScanExchange) => unknown): Route['answer'] =>
    async (exchange) =>
      answer({ ...exchange, ...(await redeem(panels, exchange.params.ticket ?? '')) });
  return [
    get('stages/:stage/scans', 'read', byName(pastScans)),
    get('stages/:stage/scans/:folder', 'read', byName(listFiles)),
    get('stages/:stage/scans/:folder/*', 'read', byName(sendFile)),
    post('stages/:stage/scans/:folder/delete', 'write', byName(remove)),
    get('stages/:stage/disk-space', 'read', byName(diskSpace)),
    get('stages/:stage/summaries/:folder', 'read', byName(summary)),
    get('stages/:stage/links/:folder', 'read', byName(link)),
    get('files/:ticket.zip', 'ticket', byTicket(sendZip)),
    get('files/:ticket/*', 'ticket', byTicket(sendFile)),
  ];
}

async function redeem(panels: Panels, ticket: string): Promise<Omit<ScanExchange, keyof Exchange>> {
  const claim = claimOf(ticket);
  const panel = claim && panels.running(claim.stage) && panels.of(claim.stage);
  // Nobody has logged in here, so no other error's text is shown.
  if (panel && (await panel.tickets.isValid(ticket).catch(ignore))) return { ...claim, panel };
  throw new NotFound(
    `This link has expired, as each does after ${VALID_DAYS} days, or its stage is not running. ` +
      'Open the scan again from Past scans, in the sidebar of the Node-RED editor.',
  );
}

async function pastScans({ panel: { microscope }, query }: ScanExchange): Promise<SavedScan[]> {
  const saved = await listScans(microscope, { limit: countIn(query, 'most') ?? Infinity });
  return saved.map((scan) => ({ ...scan, status: statusNow(microscope, scan) }));
}

async function diskSpace({ panel }: ScanExchange): Promise<DiskSpace> {
  return { freeBytes: await panel.microscope.scans.freeBytes() };
}

async function link({ panel, stage, folder, query }: ScanExchange): Promise<ScanLink> {
  if (!(await folderNamed(panel.microscope, folder))) throw new NotFound(SCAN_IS_GONE);
  // Now, since a browser does not say why a download was refused.
  if (query.has('zip')) checkRoomForZip(panel.microscope);
  return { base: `openflexure/files/${await panel.tickets.issue({ stage, folder })}/` };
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

async function remove({ panel, folder }: ScanExchange): Promise<void> {
  if (!(await deleteScan(panel.microscope, folder))) throw new NotFound(SCAN_IS_GONE);
}

async function sendZip(exchange: ScanExchange): Promise<void> {
  const { panel, folder } = exchange;
  if (!(await sendScanZip(panel.microscope, folder, exchange))) throw new NotFound(SCAN_IS_GONE);
}

async function sendFile(exchange: ScanExchange): Promise<void> {
  const { panel, folder, params } = exchange;
  if (await sendScanFile(panel.microscope, { folder, file: params[0] ?? '' }, exchange)) return;
  const isThere = await folderNamed(panel.microscope, folder);
  throw new NotFound(isThere ? 'This scan has no such file.' : SCAN_IS_GONE);
}
