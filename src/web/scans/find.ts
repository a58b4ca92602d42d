// SPDX-License-Identifier: Apache-2.0
import { realpath } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import type { Microscope } from '../../microscope/microscope';
import type { ScanFolder } from '../../scan/store/folder';

/** Finds only a scan's folder, since the user's scans folder may hold other things too. */
export async function folderNamed(
  { scans }: Microscope,
  name: string,
): Promise<ScanFolder | undefined> {
  for (const folder of await scans.candidates(name)) {
    if (await pathIn(folder, 'scan.json')) return folder;
  }
  return undefined;
}

/** Gives a file's real path if that is in the folder, which lies beside the hidden settings. */
export async function pathIn(folder: ScanFolder, file: string): Promise<string | undefined> {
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
