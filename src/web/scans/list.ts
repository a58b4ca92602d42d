// SPDX-License-Identifier: Apache-2.0
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { objectOf, type TypeOf } from '../../core/schema';
import { ignore } from '../../core/waiting';
import type { Microscope } from '../../microscope/microscope';
import { REPORT_FILE } from '../../results/folder-report';
import type { ScanRecord } from '../../scan/record';
import { folderNamed, pathIn } from './find';

/** A saved scan, as its `scan.json` last had it. */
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

/** A saved scan; one that `needsFlow` to measure its points is resumed only by a scan node. */
export type SavedScan = TypeOf<typeof SAVED_SCAN> & { status: ScanStatus; needsFlow: boolean };

type ScanStatus = ScanRecord['status'];

/** Lists a stage's readable scans, newest first. */
export async function listScans({ scans }: Microscope, max: number): Promise<SavedScan[]> {
  const found: SavedScan[] = [];
  for (const folder of await scans.list()) {
    if (found.length >= max) break;
    const record = (await pathIn(folder, 'scan.json')) && (await folder.readRecord().catch(ignore));
    if (!record) continue;
    const { id, name, status, startedAt, count, total, plan } = record;
    const needsFlow = plan.wait === true;
    found.push({ id, folder: folder.name, name, status, startedAt, count, total, needsFlow });
  }
  return found;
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
  const within = async (prefix: string): Promise<string[]> => {
    const entries = await readdir(join(folder.path, prefix), { withFileTypes: true });
    const files = entries.filter((it) => it.isFile() && !it.name.endsWith('.tmp'));
    const below = entries.filter((it) => it.isDirectory());
    const nested = await Promise.all(below.map((it) => within(`${prefix}${it.name}/`)));
    return [...files.map((it) => prefix + it.name), ...nested.flat()];
  };
  const files = await within('').catch(() => undefined);
  return files && [...new Set([...files, REPORT_FILE])].sort();
}
