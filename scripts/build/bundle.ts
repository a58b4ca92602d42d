// SPDX-License-Identifier: Apache-2.0
import { readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { type BuildOptions, buildSync, type Metafile } from 'esbuild';

/** Gives the licences of the libraries whose code a build has used. */
export function licencesIn({ outputs }: Metafile): string {
  const used = Object.values(outputs).flatMap(({ inputs }) => Object.keys(inputs));
  const folders = new Set(used.flatMap((file) => /.*node_modules\/[^/]+/.exec(file)?.[0] ?? []));
  const licenceOf = (folder: string): string => {
    const file = readdirSync(folder).find((name) => name.startsWith('LICENSE'));
    return `${basename(folder)}\n\n${readFileSync(`${folder}/${file}`, 'utf8')}`;
  };
  return [...folders].map(licenceOf).join('\n').replaceAll('\r', '');
}

/** Makes one script or style sheet for the browser, which begins with its libraries' licences. */
export function bundle(entry: string, options: BuildOptions = {}): string {
  const { outputFiles, metafile } = buildSync({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    legalComments: 'none',
    target: ['chrome111', 'firefox121', 'safari16.4'],
    ...options,
    metafile: true,
    write: false,
  });
  const licences = licencesIn(metafile);
  return (licences && `/*!\n${licences}*/\n`) + outputFiles.map((file) => file.text).join('');
}
