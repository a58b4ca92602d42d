// SPDX-License-Identifier: Apache-2.0
import { dirname } from 'node:path';
import type { Disk } from './disk';
import { messageOf, StageError } from './errors';
import { ignore } from './waiting';

/**
 * Replaces a file so that a crash leaves the old or the new content, never a mixture. Without
 * `sync`, which takes an SD card about 100 ms, a power cut may leave anything.
 */
export async function writeAtomically(
  disk: Disk,
  path: string,
  data: string | Uint8Array,
  { sync = true } = {},
): Promise<void> {
  const temporary = `${path}.tmp`;
  try {
    await writeFile(disk, temporary, data, { mode: 'replace', sync });
    await disk.rename(temporary, path);
    if (sync) await disk.syncFolder(dirname(path));
  } catch (error) {
    await disk.remove(temporary).catch(ignore);
    throw storageError(path, error);
  }
}

/** Writes to a file and closes it; unless `sync` is false, all of it would survive a power cut. */
export async function writeFile(
  disk: Disk,
  path: string,
  data: string | Uint8Array,
  { mode, sync = true }: { mode: 'replace' | 'append'; sync?: boolean },
): Promise<void> {
  const file = await disk.open(path, mode);
  try {
    await file.write(data);
    if (sync) await file.sync();
  } finally {
    await file.close();
  }
}

/** Makes a folder whose name survives a power cut. */
export function makeFolderSafely(disk: Disk, path: string): Promise<void> {
  return usingPath(path, async () => {
    await disk.makeFolder(path);
    await disk.syncFolder(dirname(path));
  });
}

/** Runs work on a file or folder, and fails with `STORAGE` if that does. */
export function usingPath<T>(path: string, work: () => Promise<T>): Promise<T> {
  return work().catch((error: unknown) => {
    throw storageError(path, error);
  });
}

/** Turns a file system's failure into `STORAGE`, with the cure. */
export function storageError(path: string, error: unknown): StageError {
  if (error instanceof StageError) return error;
  const { code } = error as NodeJS.ErrnoException;
  const cure =
    code === 'ENOSPC' || code === 'EDQUOT'
      ? 'The disk is full: free some space.'
      : "Check that Node-RED's user may write there, or give the stage another data folder.";
  return new StageError('STORAGE', `Could not use ${path} (${messageOf(error)}). ${cure}`, {
    cause: error,
  });
}
