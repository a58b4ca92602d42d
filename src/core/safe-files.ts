// SPDX-License-Identifier: Apache-2.0
import { dirname } from 'node:path';
import type { Disk } from './disk';
import { messageOf, StageError } from './errors';
import { ignore } from './waiting';

/**
 * What a power cut just after a write leaves: the `new` content, the `old-or-new` content, or
 * `anything`. Each step down saves a sync, which takes an SD card about 50 ms.
 */
export type AfterPowerCut = 'new' | 'old-or-new' | 'anything';

/** What a file is to hold, whole or in parts. */
export type FileContent = string | Uint8Array | Generator<string>;

/** How safely a file is written. */
export interface WriteOptions {
  afterPowerCut?: AfterPowerCut;
}

/** Puts a drafted file in its place. */
export type Commit = () => Promise<void>;

/** Replaces a file so that a crash leaves the old or the new content, never a mixture. */
export async function writeAtomically(
  disk: Disk,
  path: string,
  data: FileContent,
  options?: WriteOptions,
): Promise<void> {
  const commit = await draftFile(disk, path, data, options);
  await commit();
}

/** Does the slow part of `writeAtomically`, which changes nothing yet, and gives the rest. */
export async function draftFile(
  disk: Disk,
  path: string,
  data: FileContent,
  { afterPowerCut = 'new' }: WriteOptions = {},
): Promise<Commit> {
  const temporary = `${path}.tmp`;
  const orTidyUp = (work: () => Promise<void>): Promise<void> =>
    work().catch(async (error: unknown) => {
      await disk.remove(temporary).catch(ignore);
      throw storageError(path, error);
    });
  await orTidyUp(async () => {
    const file = await disk.open(temporary, 'replace');
    try {
      const isWhole = typeof data === 'string' || data instanceof Uint8Array;
      for (const part of isWhole ? [data] : data) await file.write(part);
      if (afterPowerCut !== 'anything') await file.sync();
    } finally {
      await file.close();
    }
  });
  return () =>
    orTidyUp(async () => {
      await disk.rename(temporary, path);
      if (afterPowerCut === 'new') await disk.syncFolder(dirname(path));
    });
}

/** Makes the content of a file that was written earlier survive a power cut. */
export async function syncFile(disk: Disk, path: string): Promise<void> {
  const file = await disk.open(path, 'append');
  try {
    await file.sync();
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
