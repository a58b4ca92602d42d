// SPDX-License-Identifier: Apache-2.0
import { lstat, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Disk } from '../core/disk';
import { Pacer } from '../core/pacer';
import { ignore } from '../core/waiting';

const NEWLINE = 0x0a;

/** Names a folder's files by their paths with `/`, without links and what is half written. */
export async function* filesIn(root: string, prefix = ''): AsyncGenerator<string> {
  const pacer = new Pacer();
  const entries = await readdir(join(root, prefix), { withFileTypes: true }).catch(unlessGone);
  for (const entry of entries ?? []) {
    if (entry.name.endsWith('.tmp')) continue;
    if (entry.isDirectory()) yield* filesIn(root, `${prefix}${entry.name}/`);
    else if (entry.isFile()) yield prefix + entry.name;
    if (pacer.due()) await pacer.pause();
  }
}

/** Passes over a file that has gone since it was listed, and throws any other failure. */
export function unlessGone(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error;
  return undefined;
}

/** Adds up the sizes of a folder's files. */
export async function bytesIn(root: string, signal: AbortSignal): Promise<number> {
  let bytes = 0;
  // One at a time, as the serial port shares Node's few threads.
  for await (const file of filesIn(root)) {
    signal.throwIfAborted();
    bytes += (await lstat(join(root, file)).catch(ignore))?.size ?? 0;
  }
  return bytes;
}

/** Counts the whole lines of a `points.csv` after its header, far sooner than they are read. */
export async function countPoints(disk: Disk, path: string): Promise<number> {
  let lines = 0;
  for await (const chunk of disk.readChunks(path)) {
    // A power cut can leave blocks of zeroes, and nothing after them counts.
    const zeroAt = chunk.indexOf(0);
    const written = zeroAt < 0 ? chunk : chunk.subarray(0, zeroAt);
    for (let at = 0; (at = written.indexOf(NEWLINE, at) + 1) > 0; ) lines++;
    if (zeroAt >= 0) break;
  }
  return Math.max(lines - 1, 0);
}
