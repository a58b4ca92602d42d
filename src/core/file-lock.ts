// SPDX-License-Identifier: Apache-2.0
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { ignore } from './waiting';

/** A lock that the operating system frees when its process ends, however that ends. */
export interface FileLock {
  /** False where the system has no locks, so that it keeps nobody out. */
  isExclusive: boolean;
  /** Tells whether the path still leads to the locked file. */
  isHeld(): Promise<boolean>;
  release(): Promise<void>;
}

// These systems lock as they open. Node.js names no constants for it.
const LOCKING_FLAG: Partial<Record<NodeJS.Platform, number>> = {
  darwin: 0x20 | constants.O_NONBLOCK,
  win32: 0x10000000,
};
const FLOCK_CONFLICT = 1;

/** Locks a file, which is made if need be, or gives `undefined` if someone else has it. */
export async function lockFile(path: string): Promise<FileLock | undefined> {
  const flag = LOCKING_FLAG[process.platform];
  const file = await open(path, constants.O_RDWR | constants.O_CREAT | (flag ?? 0)).catch(
    (error: NodeJS.ErrnoException) =>
      error.code === 'EAGAIN' || error.code === 'EBUSY' ? undefined : Promise.reject(error),
  );
  if (!file) return undefined;
  const exitCode = flag === undefined ? await flock(file).catch(ignore) : 0;
  if (exitCode === FLOCK_CONFLICT) return file.close().then(() => undefined);
  const isHeld = async (): Promise<boolean> => {
    const [locked, found] = await Promise.all([file.stat(), stat(path)]);
    return locked.dev === found.dev && locked.ino === found.ino;
  };
  return {
    isExclusive: exitCode === 0,
    isHeld: () => isHeld().catch(() => false),
    release: () => file.close().catch(ignore),
  };
}

// The lock belongs to the open file, so it outlasts the program. No add-on that calls flock(2)
// is built for a 32-bit Raspberry Pi.
async function flock({ fd }: FileHandle): Promise<unknown> {
  const child = spawn('flock', ['-n', '3'], { stdio: ['ignore', 'ignore', 'ignore', fd] });
  const [exitCode] = await once(child, 'exit');
  return exitCode;
}
