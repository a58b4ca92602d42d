// SPDX-License-Identifier: Apache-2.0
import { existsSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { fieldOf } from '../../core/plain-data';
import { storageError } from '../../core/safe-files';

/** The file in a data folder that names its stage node. */
export const OWNER_FILE = 'stage.json';

/** A stage node that keeps its data in the default folder. */
export interface FolderOwner {
  id: string;
  /** Its name, already made safe for a folder. */
  name: string;
}

/**
 * Gives a stage's default folder under `root`. Folders follow their nodes through a renaming, and
 * a new node, as from an import, takes over the folder of its name. It runs once for each deploy.
 */
export function chooseDefaultFolder(
  root: string,
  stage: FolderOwner,
  all: readonly FolderOwner[],
): string {
  try {
    for (const { id, name } of [stage, ...all, stage]) {
      const had = folderOf(root, id);
      if (had && !existsSync(join(root, name))) renameSync(had, join(root, name));
    }
    return folderOf(root, stage.id) ?? freeFolder(root, stage, all);
  } catch (error) {
    throw storageError(root, error);
  }
}

// The folder of its name may still be that of a renamed stage, whose new name was taken.
function freeFolder(root: string, { id, name }: FolderOwner, all: readonly FolderOwner[]): string {
  const owner = ownerOf(join(root, name));
  const isTaken = all.some((other) => other.id === owner && other.name !== name);
  return join(root, isTaken ? `${name}-${id.replace(/\W/g, '')}` : name);
}

function folderOf(root: string, id: string): string | undefined {
  const folders = (existsSync(root) ? readdirSync(root) : []).map((name) => join(root, name));
  return folders.find((folder) => ownerOf(folder) === id);
}

function ownerOf(folder: string): unknown {
  try {
    return fieldOf(JSON.parse(readFileSync(join(folder, OWNER_FILE), 'utf8')), 'nodeId');
  } catch {
    return undefined;
  }
}
