// SPDX-License-Identifier: Apache-2.0
import { execSync } from 'node:child_process';
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { viewerCode } from '../src/results/viewer/bundle';
import { licencesIn } from './build/bundle';
import { nodePages } from './build/node-pages';
import { operatorPage } from './build/operator-page';
import { settingsReference } from './settings-reference';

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
  writeFileSync('dist/d3-licences.txt', licencesIn(metafile));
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
for (const [name, html] of nodePages()) writeFileSync(`dist/nodes/${name}.html`, html);
writeFileSync('dist/src/web/panel/page.html', operatorPage());
cpSync('src/web/python/templates', 'dist/src/web/python/templates', { recursive: true });
cpSync('icons', 'dist/nodes/icons', { recursive: true });
writeFileSync('docs/settings-reference.md', settingsReference());
