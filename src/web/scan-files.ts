// SPDX-License-Identifier: Apache-2.0
import { readdir, realpath, stat } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { objectOf, type TypeOf } from '../core/schema';
import { ignore } from '../core/waiting';
import type { Microscope } from '../microscope/microscope';
import { REPORT_FILE, recordSoFar, reportOf } from '../results/folder-report';
import type { ScanRecord } from '../scan/record';
import type { ScanFolder } from '../scan/store/folder';
import type { StoredScan } from '../scan/store/last-scan';
import { type Exchange, send } from './exchange';

// These pages share the editor's origin, so nothing in them may run.
const POLICY =
  "default-src 'none'; img-src 'self' data:; style-src 'unsafe-inline'; " +
  "base-uri 'none'; form-action 'none'";
const SENDING = {
  headers: { 'content-security-policy': POLICY, 'referrer-policy': 'no-referrer' },
  dotfiles: 'allow',
  // A running scan's file changes, so each answer is all that it holds now.
  acceptRanges: false,
  etag: false,
  lastModified: false,
} as const;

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

/** A saved scan, as its `scan.json` last had it. */
export type SavedScan = TypeOf<typeof SAVED_SCAN>;

/** One file of a saved scan, as a request names it. */
export interface ScanFile {
  folder: string;
  /** The decoded path within the folder, with `/` between its parts. */
  file: string;
}

/** What a stage's saved scans are served with. */
export type ScanSource = Pick<Microscope, 'scans' | 'scanJobs' | 'cameras' | 'scheduler'>;

/** Reads the records of a stage's readable scans, newest first. */
export async function listScans(
  { scans }: ScanSource,
  { max }: { max: number },
): Promise<StoredScan[]> {
  const found: StoredScan[] = [];
  for (const folder of await scans.list()) {
    if (found.length >= max) break;
    const record = (await pathIn(folder, 'scan.json')) && (await folder.readRecord().catch(ignore));
    // Without its plan's points, which may be a million.
    if (record) found.push({ folder, record: { ...record, plan: { wait: record.plan.wait } } });
  }
  return found;
}

/** Gives what a list shows of a scan. */
export function summaryOf({ folder, record }: StoredScan): SavedScan {
  const { id, name, status, startedAt, count, total } = record;
  return { id, folder: folder.name, name, status, startedAt, count, total };
}

/** Gives a scan's status now, since `scan.json` says "running" also after a crash. */
export function statusNow(
  { scanJobs }: ScanSource,
  { id, status }: ScanRecord,
): ScanRecord['status'] {
  if (scanJobs.find(id)) return 'running';
  return status === 'running' ? 'interrupted' : status;
}

/** Lists the files of one scan, or gives `undefined` if there is no such scan. */
export async function listScanFiles(
  source: ScanSource,
  name: string,
): Promise<string[] | undefined> {
  const folder = await folderNamed(source, name);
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

/**
 * Sends a scan's file, or gives false if the scan has no such file to read. Serve it at an
 * address that ends `<folder>/<file>`, so that the links in a report find their files.
 */
export async function sendScanFile(
  source: ScanSource,
  { folder: name, file }: ScanFile,
  { response, gone }: Exchange,
): Promise<boolean> {
  const folder = await folderNamed(source, name);
  const path = folder && (await pathIn(folder, file));
  const record = file === REPORT_FILE ? await folder?.readRecord().catch(ignore) : undefined;
  const status = record && statusNow(source, record);
  // The file of a scan that has not ended, if there is one, is from before its resume.
  if (folder && record && status && (!path || status === 'running' || status === 'interrupted')) {
    const make = async (): Promise<string> => {
      const soFar = { ...(await recordSoFar(folder, record)), status };
      return reportOf(folder, soFar, { imaging: source.cameras.imaging, stop: gone });
    };
    const html = await source.scheduler.readsOf('report').run(make, gone);
    send(response.set(SENDING.headers), html, { type: 'text/html; charset=utf-8' });
    return true;
  }
  // Reading a named pipe would never end.
  if (!path || !(await stat(path).catch(ignore))?.isFile()) return false;
  return new Promise((resolve) => response.sendFile(path, SENDING, (error) => resolve(!error)));
}

// Only a scan's, since the user's scans folder may hold other things too.
async function folderNamed({ scans }: ScanSource, name: string): Promise<ScanFolder | undefined> {
  const folder = (await scans.list()).find((it) => it.name === name);
  return folder && (await pathIn(folder, 'scan.json')) ? folder : undefined;
}

// Links are followed first, as the data folder beside it holds the hidden settings.
async function pathIn(folder: ScanFolder, file: string): Promise<string | undefined> {
  const parts = file.split('/');
  if (parts.some((part) => /^\.{0,2}$|[\\/:]/.test(part))) return undefined;
  try {
    const root = join(await realpath(dirname(folder.path)), folder.name);
    const path = await realpath(join(folder.path, ...parts));
    return path.startsWith(root + sep) ? path : undefined;
  } catch {
    return undefined;
  }
}
