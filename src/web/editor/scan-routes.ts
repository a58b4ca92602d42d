// SPDX-License-Identifier: Apache-2.0
import { ignore } from '../../core/waiting';
import type { Microscope } from '../../microscope/microscope';
import type { Exchange } from '../exchange';
import { listScanFiles, listScans, type ScanFile, sendScanFile } from '../scan-files';
import type { Panels } from './panels';
import type { PastScan, ScanFiles } from './protocol';
import { NotFound, type Route } from './route';
import type { Tickets } from './tickets';

const MAX_SCANS = 1000;
const MAX_FILES = 200;

async function pastScans(
  { scans: store, scanJobs }: Microscope,
  most: number,
): Promise<PastScan[]> {
  const folders = new Map((await store.list()).map((folder) => [folder.name, folder]));
  const scans: PastScan[] = [];
  for (const scan of await listScans(store, { most })) {
    const job = scanJobs.find(scan.id);
    const saved = scan.status === 'running' ? 'interrupted' : scan.status;
    const status = job ? 'running' : saved;
    const isUnfinished = !job && status !== 'completed';
    const record = isUnfinished && (await folders.get(scan.folder)?.readRecord().catch(ignore));
    scans.push({ ...scan, status, needsFlow: Boolean(record && record.plan.wait) });
  }
  return scans;
}

/** The routes for saved scans and their files. */
export function scanRoutes(panels: Panels, tickets: Tickets): Route[] {
  const send = async (stage: string | undefined, file: ScanFile, to: Exchange): Promise<void> => {
    const wasSent = await sendScanFile(panels.of(stage).microscope.scans, file, to.response);
    if (!wasSent) throw new NotFound('This scan has no such file.');
  };
  const files = async ({ params }: Exchange): Promise<ScanFiles> => {
    const { stage = '', folder = '' } = params;
    const all = await listScanFiles(panels.of(stage).microscope.scans, folder);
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
