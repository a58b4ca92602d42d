// SPDX-License-Identifier: Apache-2.0
import { existsSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

function noteIfMissing(path: string | undefined, what: string) {
  if (path === undefined) console.warn(`Skipped the tests that need ${what}: it was not found.`);
  return path;
}

/** Finds a system program, or says that its tests are skipped. */
export function findProgram(name: string) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const path = folders.map((folder) => join(folder, name)).find((file) => existsSync(file));
  return noteIfMissing(path, `the program ${name}`);
}

/** Finds reference data in the folder beside the checkout, or says that its tests are skipped. */
export function findShared(relativePath: string) {
  const path = resolve(__dirname, '../../../shared', relativePath);
  if (process.env.REQUIRE_SHARED && !existsSync(path)) throw new Error(`${path} is missing.`);
  return noteIfMissing(existsSync(path) ? path : undefined, `../shared/${relativePath}`);
}
