// SPDX-License-Identifier: Apache-2.0
import type { Microscope } from '../../microscope/microscope';
import type { Exchange } from '../exchange';
import {
  listScanFiles,
  listScans,
  type ScanFile,
  sendScanFile,
  statusNow,
  summaryOf,
} from '../scan-files';
import type { Panels } from './panels';
import type { PastScan, ScanFiles } from './protocol';
import { NotFound, type Route } from './route';
import type { Tickets } from './tickets';

const MAX_SCANS = 1000;
const MAX_FILES = 200;

async function pastScans(microscope: Microscope, max: number): Promise<PastScan[]> {
  return (await listScans(microscope, { max })).map((scan) => ({
    ...summaryOf(scan),
    status: statusNow(microscope, scan.record),
    needsFlow: scan.record.plan.wait === true,
  }));
}

/** The routes for saved scans and their files. */
export function scanRoutes(panels: Panels, tickets: Tickets): Route[] {
  const send = async (stage: string | undefined, file: ScanFile, to: Exchange): Promise<void> => {
    const wasSent = await sendScanFile(panels.of(stage).microscope, file, to);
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
    {
      method: 'get',
      path: 'stages/:stage/scans',
      needs: 'read',
      answer: ({ params, query }) => {
        const most = Math.min(Number(query.get('most')) || MAX_SCANS, MAX_SCANS);
        return pastScans(panels.of(params.stage).microscope, most);
      },
    },
    { method: 'get', path: 'stages/:stage/scans/:folder', needs: 'read', answer: files },
    {
      method: 'get',
      path: 'stages/:stage/scans/:folder/*',
      needs: 'read',
      answer: (exchange) => {
        const { stage, folder = '', 0: file = '' } = exchange.params;
        return send(stage, { folder, file }, exchange);
      },
    },
    {
      method: 'get',
      path: 'files/:ticket/*',
      needs: 'ticket',
      answer: (exchange) => {
        const { ticket = '', 0: file = '' } = exchange.params;
        const admitted = tickets.redeem(ticket);
        if (!admitted) throw new NotFound('This link has expired. Open it from the sidebar again.');
        return send(admitted.stage, { folder: admitted.folder, file }, exchange);
      },
    },
  ];
}
