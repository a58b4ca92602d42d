// SPDX-License-Identifier: Apache-2.0
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

// Only a checkout runs this file. The build puts the finished code in its place.

/** The libraries in the viewer, whose licences go wherever a report goes. */
const LIBRARIES = ['openseadragon', 'lru-cache'];
const built = new Map<string, string>();

/** Gives the viewer's code with its libraries, as the text of one script. */
export function viewerCode(): string {
  const entry = join(__dirname, 'browser/main.ts');
  if (!built.has(entry)) built.set(entry, bundle(entry));
  return built.get(entry)!;
}

function bundle(entry: string): string {
  const { buildSync } = require('esbuild') as typeof import('esbuild');
  const { outputFiles } = buildSync({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    target: ['chrome111', 'firefox121', 'safari16.4'],
    legalComments: 'none',
    banner: { js: `/*!\n${LIBRARIES.map(licenceOf).join('\n')}*/` },
    write: false,
  });
  // A browser takes the hash of a script after it has made all its line ends alike.
  return outputFiles[0]!.text.replaceAll('\r', '');
}

function licenceOf(library: string): string {
  const folder = join(__dirname, '../../../node_modules', library);
  const file = readdirSync(folder).find((name) => name.startsWith('LICENSE'))!;
  return `${library}\n\n${readFileSync(join(folder, file), 'utf8')}`;
}
