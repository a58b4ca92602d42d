// SPDX-License-Identifier: Apache-2.0
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

/** The checkout. */
export const ROOT = resolve(__dirname, '../..');
/** This package's name. */
export const PACKAGE = '@labflows/node-red-openflexure';

/** How npm installs; with `path`, install scripts find no programs but those in that folder. */
export interface InstallOptions {
  flags?: string[];
  path?: string;
}

/** Installs a package into a folder, beside those that it has. */
export function install(folder: string, spec: string, options: InstallOptions = {}): void {
  const { flags = [], path } = options;
  const manifest = join(folder, 'package.json');
  if (!existsSync(manifest)) writeFileSync(manifest, '{"private": true}');
  const quiet = ['--no-audit', '--no-fund', '--loglevel=error'];
  const words = ['install', '--omit=dev', ...quiet, ...flags, spec];
  const how = { cwd: folder, stdio: 'inherit' } as const;
  if (path === undefined) execFileSync('npm', words, how);
  else {
    const env = { ...process.env, PATH: path };
    execFileSync(process.execPath, [findProgram('npm'), ...words], { ...how, env });
  }
}

/** Builds the tarball in a folder, and gives its path. */
export function pack(folder: string): string {
  execFileSync('npm', ['pack', '--silent', '--pack-destination', folder], { cwd: ROOT });
  return join(folder, readdirSync(folder).find((name) => name.endsWith('.tgz')) ?? '');
}

/** Gives a program's full path, or throws if it is not installed. */
export function findProgram(name: string): string {
  const folders = process.env.PATH?.split(':') ?? [];
  const found = folders.map((folder) => join(folder, name)).find((file) => existsSync(file));
  if (found === undefined) throw new Error(`The program ${name} is not installed.`);
  return found;
}
