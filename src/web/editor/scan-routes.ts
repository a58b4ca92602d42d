// SPDX-License-Identifier: Apache-2.0
import type { Exchange } from '../exchange';
import { listScanFiles, listScans, type SavedScan, statusNow } from '../scans/list';
import { sendScanFile } from '../scans/send-file';
import type { Panels } from './panels';
import type { ScanFiles } from './protocol';
import { get, NotFound, type Route } from './route';
import type { TicketScope, Tickets } from './tickets';

const MAX_SCANS = 1000;
const MAX_FILES = 200;

/** The routes for saved scans and their files. */
export function scanRoutes(panels: Panels, tickets: Tickets): Route[] {
  const scans = async ({ params, query }: Exchange): Promise<SavedScan[]> => {
    const { microscope } = panels.of(params.stage);
    const max = Math.min(Number(query.get('most')) || MAX_SCANS, MAX_SCANS);
    const saved = await listScans(microscope, max);
    return saved.map((scan) => ({ ...scan, status: statusNow(microscope, scan) }));
  };
  const send = async (scan: Partial<TicketScope>, exchange: Exchange): Promise<void> => {
    const wanted = { folder: scan.folder ?? '', file: exchange.params[0] ?? '' };
    const wasSent = await sendScanFile(panels.of(scan.stage).microscope, wanted, exchange);
    if (!wasSent) throw new NotFound('This scan has no such file.');
  };
  const files = async ({ params }: Exchange): Promise<ScanFiles> => {
    const { stage = '', folder = '' } = params;
    const all = await listScanFiles(panels.of(stage).microscope, folder);
    if (!all) throw new NotFound('This scan is no longer in the data folder.');
    const isPoint = (file: string): number => Number(/\/|^point-/.test(file));
    const listed = all.sort((a, b) => isPoint(a) - isPoint(b)).slice(0, MAX_FILES);
    const base = `openflexure/files/${tickets.issue({ stage, folder })}/`;
    return { base, files: listed, unlisted: all.length - listed.length };
  };
  return [
    get('stages/:stage/scans', 'read', scans),
    get('stages/:stage/scans/:folder', 'read', files),
    get('stages/:stage/scans/:folder/*', 'read', (exchange) => send(exchange.params, exchange)),
    get('files/:ticket/*', 'ticket', (exchange) => {
      const scan = tickets.redeem(exchange.params.ticket ?? '');
      if (!scan) throw new NotFound('This link has expired. Open it from the sidebar again.');
      return send(scan, exchange);
    }),
  ];
}
