// SPDX-License-Identifier: Apache-2.0
import { execSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { type BuildOptions, buildSync } from 'esbuild';
import { viewerCode } from '../src/results/viewer/bundle';
import { BUILT_IN_SETTINGS } from '../src/settings/built-in';
import { describeSetting } from '../src/settings/describe';
import type { Setting } from '../src/settings/setting';
import { settingsReference } from './settings-reference';

/** The page that carries the editor code of all the nodes. */
const CARRIER = 'stage';

function bundle(entry: string, options: BuildOptions = {}): string {
  const { outputFiles } = buildSync({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    target: ['chrome111', 'firefox121', 'safari16.4'],
    ...options,
    write: false,
  });
  return outputFiles.map((file) => file.text).join('');
}

function editorCode(): string {
  const settings = Object.entries(BUILT_IN_SETTINGS).map(([key, declaration]) => {
    const { name, label, unit, readOnly, perChannel } = describeSetting(
      key,
      declaration as Setting,
    );
    return { name, label, unit, readOnly, perChannel };
  });
  const define = { BUILT_IN_SETTINGS: JSON.stringify(settings) };
  const style = bundle('nodes/editor/styles/index.css');
  const script = bundle('nodes/editor/index.ts', { define });
  return `<style>${style}</style>\n<script type="text/javascript">${script}</script>\n`;
}

/** Gives a node's help, with each `<!-- include file -->` line replaced by that file. */
function help(name: string): string {
  const read = (file: string): string => readFileSync(`nodes/${file}`, 'utf8');
  return read(`${name}.html`).replace(
    /^( *)<!-- include (\S+) -->/gm,
    (_, indent: string, file: string) => read(file).trimEnd().replace(/^/gm, indent),
  );
}

function page(name: string): string {
  const announce = `(window.openflexureNodes ??= []).push('${name}');`;
  return [
    name === CARRIER ? editorCode() : '',
    `<script type="text/javascript">${announce}</script>\n`,
    help(name),
  ].join('');
}

/** Puts d3's code in place of the file that names it, and the licences of that code beside it. */
function bundleD3(): void {
  const { metafile } = buildSync({
    entryPoints: ['src/core/d3.ts'],
    outfile: 'dist/src/core/d3.js',
    bundle: true,
    platform: 'node',
    target: 'node20.0',
    metafile: true,
  });
  const folders = Object.keys(metafile.inputs).map(
    (file) => /.*node_modules\/[^/]+/.exec(file)?.[0],
  );
  const licences = [...new Set(folders)]
    .filter((folder) => folder !== undefined)
    .map((folder) => `${basename(folder)}\n\n${readFileSync(`${folder}/LICENSE`, 'utf8')}`);
  writeFileSync('dist/d3-licences.txt', licences.join('\n'));
}

/** Puts the viewer's code, which begins with its licences, in place of the file that makes it. */
function bundleViewer(): void {
  writeFileSync('dist/src/results/viewer/viewer.js', viewerCode());
  const read = "require('node:fs').readFileSync(require.resolve('./viewer.js'), 'utf8')";
  const reader = `let code;\nexports.viewerCode = () => (code ??= ${read});\n`;
  writeFileSync('dist/src/results/viewer/bundle.js', reader);
}

rmSync('dist', { recursive: true, force: true });
execSync('tsc', { stdio: 'inherit' });
bundleD3();
bundleViewer();

// Node-RED looks for a node's page and icons beside its entry file.
mkdirSync('dist/nodes', { recursive: true });
for (const file of readdirSync('nodes').filter((name) => name.endsWith('.html'))) {
  writeFileSync(`dist/nodes/${file}`, page(basename(file, '.html')));
}
cpSync('src/web/python/templates', 'dist/src/web/python/templates', { recursive: true });
cpSync('icons', 'dist/nodes/icons', { recursive: true });
writeFileSync('docs/settings-reference.md', settingsReference());
