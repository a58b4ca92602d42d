// SPDX-License-Identifier: Apache-2.0
import { readdir, realpath, stat } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import type { Response } from 'express';
import { objectOf, type TypeOf } from '../core/schema';
import { ignore } from '../core/waiting';
import type { ScanFolder } from '../scan/store/folder';
import type { ScanStore } from '../scan/store/scan-store';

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

/** Lists a stage's readable scans, newest first. */
export async function listScans(store: ScanStore, { most = Infinity } = {}): Promise<SavedScan[]> {
  const scans: SavedScan[] = [];
  for (const folder of await store.list()) {
    if (scans.length >= most) break;
    const isOurs = (await pathIn(folder, 'scan.json')) !== undefined;
    const record = isOurs ? await folder.readRecord().catch(ignore) : undefined;
    if (!record) continue;
    const { id, name, status, startedAt, count, total } = record;
    scans.push({ id, folder: folder.name, name, status, startedAt, count, total });
  }
  return scans;
}

/** Lists the files of one scan, or gives `undefined` if there is no such scan. */
export async function listScanFiles(
  store: ScanStore,
  folder: string,
): Promise<string[] | undefined> {
  const root = await locate(store, { folder, file: '' });
  if (root === undefined) return undefined;
  const within = async (prefix: string): Promise<string[]> => {
    const entries = await readdir(join(root, prefix), { withFileTypes: true });
    const files = entries.filter((it) => it.isFile() && !it.name.endsWith('.tmp'));
    const below = entries.filter((it) => it.isDirectory());
    const nested = await Promise.all(below.map(({ name }) => within(`${prefix}${name}/`)));
    return [...files.map(({ name }) => prefix + name), ...nested.flat()];
  };
  return (await within('').catch(ignore))?.sort();
}

/**
 * Sends a scan's file, or gives false if the scan has no such file to read. Serve it at an
 * address that ends `<folder>/<file>`, so that the links in a report find their files.
 */
export async function sendScanFile(
  store: ScanStore,
  wanted: ScanFile,
  response: Response,
): Promise<boolean> {
  const path = await locate(store, wanted);
  // Reading a named pipe would never end.
  if (!path || !(await stat(path).catch(ignore))?.isFile()) return false;
  return new Promise((resolve) => response.sendFile(path, SENDING, (error) => resolve(!error)));
}

// Only within a scan, since the user's scans folder may hold other things too.
async function locate(store: ScanStore, { folder, file }: ScanFile): Promise<string | undefined> {
  const found = (await store.list()).find(({ name }) => name === folder);
  return found && (await pathIn(found, 'scan.json')) && pathIn(found, file);
}

// Links are followed first, as the data folder beside it holds the hidden settings.
async function pathIn(folder: ScanFolder, file: string): Promise<string | undefined> {
  const parts = file === '' ? [] : file.split('/');
  if (parts.some((part) => /^\.{0,2}$|[\\/:]/.test(part))) return undefined;
  try {
    const root = join(await realpath(dirname(folder.path)), folder.name);
    const path = await realpath(join(folder.path, ...parts));
    return (path + sep).startsWith(root + sep) ? path : undefined;
  } catch {
    return undefined;
  }
}
