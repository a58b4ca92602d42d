// SPDX-License-Identifier: Apache-2.0
import { createReadStream, readFileSync } from 'node:fs';
import * as fs from 'node:fs/promises';
import { uptime } from 'node:os';
import { join } from 'node:path';
import { type FileLock, lockFile } from './file-lock';

/** A file that is open for writing. */
export interface DiskFile {
  /** Writes all of `data`, at byte `at` or else after the last write. */
  write(data: string | Uint8Array, at?: number): Promise<void>;
  truncate(size: number): Promise<void>;
  /** Resolves once what was written would survive a power cut. */
  sync(): Promise<void>;
  close(): Promise<void>;
}

/** The file system, narrowed so that tests can cut its power or fill it up. */
export interface Disk {
  /** Changes when the host restarts, which is when unsynced writes may be lost. */
  bootId(): string;
  /** Reads a whole file, or gives `undefined` if there is none. */
  read(path: string): Promise<Buffer | undefined>;
  readChunks(path: string): AsyncIterable<Buffer>;
  open(path: string, mode: 'replace' | 'append'): Promise<DiskFile>;
  rename(from: string, to: string): Promise<void>;
  /** Removes a file, if it is there. */
  remove(path: string): Promise<void>;
  makeFolder(path: string): Promise<void>;
  /** Removes a folder with all in it, if it is there; no link is followed. */
  removeFolder(path: string): Promise<void>;
  /** Makes the names in a folder survive a power cut. */
  syncFolder(path: string): Promise<void>;
  /** Lists the names in a folder; a missing folder has none. */
  list(path: string): Promise<string[]>;
  freeBytes(path: string): Promise<number>;
  /** Locks a file, or gives `undefined` if someone else has it. */
  lock(path: string): Promise<FileLock | undefined>;
}

/** The host's file system. */
export const realDisk: Disk = {
  bootId,
  read: (path) => unlessMissing(fs.readFile(path)),
  // In small chunks, since what is made of a large one outlives the young heap and piles up.
  readChunks: (path) => createReadStream(path, { highWaterMark: 8192 }),
  open: async (path, mode) => wrap(await fs.open(path, mode === 'append' ? 'a' : 'w')),
  rename: (from, to) => fs.rename(from, to),
  remove: (path) => fs.rm(path, { force: true }),
  makeFolder: async (path) => {
    await fs.mkdir(path, { recursive: true });
  },
  removeFolder,
  syncFolder,
  list: async (path) => (await unlessMissing(fs.readdir(path))) ?? [],
  freeBytes: async (path) => {
    const { bavail, bsize } = await fs.statfs(path);
    return bavail * bsize;
  },
  lock: lockFile,
};

function wrap(handle: fs.FileHandle): DiskFile {
  return {
    write: async (data, at) => {
      const bytes = typeof data === 'string' ? Buffer.from(data) : data;
      // A disk that fills up takes part of a write without an error.
      for (let done = 0; done < bytes.length; ) {
        const position = at === undefined ? undefined : at + done;
        done += (await handle.write(bytes, done, bytes.length - done, position)).bytesWritten;
      }
    },
    truncate: (size) => handle.truncate(size),
    sync: () => handle.sync(),
    close: () => handle.close(),
  };
}

// One file at a time: `fs.rm` starts on all at once, and the serial port would wait behind them.
async function removeFolder(path: string): Promise<void> {
  if (!(await unlessMissing(fs.lstat(path)))?.isDirectory()) return fs.rm(path, { force: true });
  for (const entry of await fs.readdir(path, { withFileTypes: true })) {
    const inner = join(path, entry.name);
    await (entry.isDirectory() ? removeFolder(inner) : unlessMissing(fs.unlink(inner)));
  }
  await fs.rmdir(path);
}

async function syncFolder(path: string): Promise<void> {
  // Windows cannot open a folder; its file system journals names by itself.
  if (process.platform === 'win32') return;
  const handle = await fs.open(path, 'r');
  await handle.sync().finally(() => handle.close());
}

async function unlessMissing<T>(reading: Promise<T>): Promise<T | undefined> {
  try {
    return await reading;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') return undefined;
    throw error;
  }
}

function bootId(): string {
  try {
    return readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
  } catch {
    // Elsewhere, the minute of the boot. A false change only makes the position untrusted.
    return `minute-${Math.round((Date.now() / 1000 - uptime()) / 60)}`;
  }
}
