// SPDX-License-Identifier: Apache-2.0
import { readdir, realpath, stat } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { objectOf, type TypeOf } from '../core/schema';
import { ignore } from '../core/waiting';
import type { Microscope } from '../microscope/microscope';
import { REPORT_FILE, recordSoFar, reportOf } from '../results/folder-report';
import type { ScanRecord } from '../scan/record';
import type { ScanFolder } from '../scan/store/folder';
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

/**
 * Sends a scan's file, named by its decoded path with `/`, or gives false if there is none to read.
 * Serve it at an address that ends `<folder>/<file>`, so that a report's links find their files.
 */
export async function sendScanFile(
  microscope: Microscope,
  { folder: name, file }: { folder: string; file: string },
  { response, gone }: Exchange,
): Promise<boolean> {
  const folder = await folderNamed(microscope, name);
  if (!folder) return false;
  const path = await pathIn(folder, file);
  const record = file === REPORT_FILE ? await folder.readRecord().catch(ignore) : undefined;
  const status = record && statusNow(microscope, record);
  // The file of a scan that has not ended, if there is one, is from before its resume.
  if (record && status && (!path || status === 'running' || status === 'interrupted')) {
    const tools = { imaging: microscope.cameras.imaging, stop: gone };
    const make = async (): Promise<string> =>
      reportOf(folder, { ...(await recordSoFar(folder, record)), status }, tools);
    const html = await microscope.scheduler.readsOf('report').run(make, gone);
    send(response.set(SENDING.headers), html, { type: 'text/html; charset=utf-8' });
    return true;
  }
  // Reading a named pipe would never end.
  if (!path || !(await stat(path).catch(ignore))?.isFile()) return false;
  return new Promise((resolve) => response.sendFile(path, SENDING, (error) => resolve(!error)));
}

// Only a scan's, since the user's scans folder may hold other things too.
async function folderNamed({ scans }: Microscope, name: string): Promise<ScanFolder | undefined> {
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
