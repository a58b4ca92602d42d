// SPDX-License-Identifier: Apache-2.0
import { objectOf, type TypeOf } from '../../core/schema';
import { ignore } from '../../core/waiting';
import type { Microscope } from '../../microscope/microscope';
import { countPoints, filesIn } from '../../results/folder-contents';
import { REPORT_FILE } from '../../results/folder-report';
import type { ScanRecord } from '../../scan/record';
import type { ScanFolder } from '../../scan/store/folder';
import { folderNamed, pathIn } from './find';

/** A saved scan, as its folder has it. */
export const SAVED_SCAN = objectOf(
  {
    id: { type: 'string' },
    folder: { type: 'string', description: "Its folder's own name, with no path." },
    name: { type: 'string' },
    status: { type: 'string', description: 'After a crash it stays "running" until a resume.' },
    startedAt: { type: 'string' },
    count: { type: 'integer' },
    total: { type: 'integer' },
  },
  ['id', 'folder', 'status', 'startedAt', 'count', 'total'],
);

/** A saved scan, with what a control panel needs to offer a resume. */
export type SavedScan = TypeOf<typeof SAVED_SCAN> & {
  status: ScanStatus;
  /** A flow measures its points, so only a scan node can resume it. */
  needsFlow: boolean;
  /** Its place on the stage is still known. */
  isLocated: boolean;
};

type ScanStatus = ScanRecord['status'];

/** A part of the list of scans. */
export interface ScanPage {
  limit?: number;
  /** The folder of the last scan in the part before. */
  after?: string;
}

/** Lists a stage's readable scans, newest first. */
export async function listScans(
  { scans, stage: { tracker } }: Microscope,
  { limit = Infinity, after }: ScanPage = {},
): Promise<SavedScan[]> {
  const found: SavedScan[] = [];
  for (const folder of await scans.list()) {
    if (found.length >= limit) break;
    if (after !== undefined && folder.name >= after) continue;
    const record = (await pathIn(folder, 'scan.json')) && (await folder.readRecord().catch(ignore));
    if (!record) continue;
    const { id, name, status, startedAt, total, plan } = record;
    const count = await countOf(folder, record);
    const isLocated = !tracker.lastTrack || tracker.canLocate(record.mark);
    const resuming = { needsFlow: plan.wait === true, isLocated };
    found.push({ id, folder: folder.name, name, status, startedAt, count, total, ...resuming });
  }
  return found;
}

// The record is saved only when a scan ends.
async function countOf(folder: ScanFolder, { status, count }: ScanRecord): Promise<number> {
  const path = status === 'running' && (await pathIn(folder, 'points.csv'));
  return path ? countPoints(folder.disk, path).catch(() => count) : count;
}

/** Gives a scan's status now, since `scan.json` says "running" also after a crash. */
export function statusNow({ scanJobs }: Microscope, scan: SavedScan | ScanRecord): ScanStatus {
  if (scanJobs.find(scan.id)) return 'running';
  return scan.status === 'running' ? 'interrupted' : scan.status;
}

/** Lists the files of one scan, or gives `undefined` if there is no such scan. */
export async function listScanFiles(
  microscope: Microscope,
  name: string,
): Promise<string[] | undefined> {
  const folder = await folderNamed(microscope, name);
  if (!folder) return undefined;
  const files: string[] = [];
  for await (const file of filesIn(folder.path)) if (file !== REPORT_FILE) files.push(file);
  return [...files, REPORT_FILE].sort();
}
