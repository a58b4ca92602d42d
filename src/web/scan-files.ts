// SPDX-License-Identifier: Apache-2.0
import { open, readdir, realpath, stat } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import { dirname, extname, join, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { objectOf, type TypeOf } from '../core/schema';
import { ignore } from '../core/waiting';
import type { ScanFolder } from '../scan/store/folder';
import type { ScanStore } from '../scan/store/scan-store';

const MEDIA_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.csv': 'text/csv; charset=utf-8',
  '.txt': 'text/plain; charset=utf-8',
  '.json': 'application/json',
  '.jpg': 'image/jpeg',
  '.jpeg': 'image/jpeg',
  '.png': 'image/png',
  '.tif': 'image/tiff',
  '.tiff': 'image/tiff',
};
// These pages share the editor's origin, so nothing in them may run.
const POLICY =
  "default-src 'none'; img-src 'self' data:; style-src 'unsafe-inline'; " +
  "base-uri 'none'; form-action 'none'";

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
 * Sends a scan's file, or sends nothing and gives false if the scan has no such file. Serve it at
 * an address that ends `<folder>/<file>`, so that the links in a report find their files.
 */
export async function sendScanFile(
  store: ScanStore,
  wanted: ScanFile,
  response: ServerResponse,
): Promise<boolean> {
  const path = await locate(store, wanted);
  const found = path === undefined ? undefined : await stat(path).catch(ignore);
  const handle = path && found?.isFile() ? await open(path).catch(ignore) : undefined;
  if (!handle) return false;
  try {
    // A running scan's file grows, so only what it holds now is promised and sent.
    const { size } = await handle.stat();
    response.writeHead(200, {
      'content-type': MEDIA_TYPES[extname(wanted.file).toLowerCase()] ?? 'application/octet-stream',
      'content-length': size,
      'content-security-policy': POLICY,
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'no-referrer',
      'cache-control': 'no-store',
    });
    if (size === 0 || response.req.method === 'HEAD') response.end();
    else await pipeline(handle.createReadStream({ end: size - 1 }), response).catch(ignore);
  } finally {
    await handle.close().catch(ignore);
  }
  return true;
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
