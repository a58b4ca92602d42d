// SPDX-License-Identifier: Apache-2.0
// The thread that writes one scan's ZIP to its standard output. Any error ends it.
import { once } from 'node:events';
import { closeSync, constants, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Readable } from 'node:stream';
import { workerData } from 'node:worker_threads';
import { ZipFile } from 'yazl';
import { filesIn, unlessGone } from './folder-contents';

const POINTS_FILE = 'points.csv';
const TEXT_FILE = /\.(csv|json|html|txt)$/;
const CHUNK_BYTES = 256 * 1024;
const READ_FLAGS = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;

function openUnlessGone(path: string): number | undefined {
  try {
    return openSync(path, READ_FLAGS);
  } catch (error) {
    const failure = error as NodeJS.ErrnoException;
    return failure.code === 'ELOOP' ? undefined : unlessGone(failure);
  }
}

// Read by this thread itself, and not by the few that the serial port and the scans share.
function* chunksOf(fd: number, size: number): Generator<Buffer> {
  for (let left = size; left > 0; ) {
    const chunk = Buffer.allocUnsafeSlow(Math.min(left, CHUNK_BYTES));
    const length = readSync(fd, chunk);
    if (length === 0) return;
    left -= length;
    yield chunk.subarray(0, length);
  }
}

// Resolves once the file is read, so that only one is open at a time.
async function add(zip: ZipFile, root: string, file: string): Promise<void> {
  const fd = openUnlessGone(join(root, file));
  if (fd === undefined) return;
  const stats = fstatSync(fd);
  if (!stats.isFile()) return closeSync(fd);
  // In a ZIP, a backslash would part folders.
  const name = `${basename(root)}/${file}`.replaceAll('\\', '_');
  // A file that grows is taken as long as it is now.
  const content = Readable.from(chunksOf(fd, stats.size), { objectMode: false });
  // yazl keeps each callback to the end, and must not keep 100,000 streams with them.
  const unread = [content];
  const options = { mtime: stats.mtime, compress: TEXT_FILE.test(file) };
  zip.addReadStreamLazy(name, options, (give) => give(undefined, unread.pop()!));
  await once(content, 'close');
  closeSync(fd);
}

async function archive(root: string): Promise<void> {
  const zip = new ZipFile();
  zip.outputStream.pipe(process.stdout);
  // First, since a point's files are saved before its row: the rows then name no missing tile.
  await add(zip, root, POINTS_FILE);
  // For each file, yazl looks through all before it, so those are held back until its index is due.
  const { entries } = zip as ZipFile & { entries: unknown[] };
  const written: unknown[] = [];
  for await (const file of filesIn(root)) {
    if (file !== POINTS_FILE) await add(zip, root, file);
    written.push(...entries.splice(0, entries.length - 1));
  }
  for (const entry of [...written, ...entries.splice(0)]) entries.push(entry);
  // Throws if the folder went away meanwhile, so that a part of it never passes for the whole.
  statSync(join(root, 'scan.json'));
  zip.end();
}

void archive(workerData as string);
