// SPDX-License-Identifier: Apache-2.0
// Runs the headline benchmarks one after another, or those named: `npm run bench -- <name>…`.
import { execSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';

const HEADLINE = [
  'scan-speed',
  'slide-speed',
  'focus-speed',
  'focus-accuracy',
  'surface-speed',
  'large-tiles',
  'stitch',
  'past-scans',
  'long-scan',
  'start-and-idle',
  'stop',
  'soak',
  'week',
  'drift',
  'power-cuts',
  'align',
];
const names = process.argv.length > 2 ? process.argv.slice(2) : HEADLINE;

const stock = join(__dirname, 'stock');
if (names.includes('scan-speed') && !existsSync(join(stock, 'node_modules'))) {
  execSync('npm ci --ignore-scripts --no-audit --no-fund', { cwd: stock, stdio: 'inherit' });
}

const missed = names.filter((name) => {
  console.log(`\n## ${name}`);
  const command = [...process.execArgv, join(__dirname, `${name}.ts`)];
  return spawnSync(process.execPath, command, { stdio: 'inherit' }).status !== 0;
});

console.log(
  missed.length > 0 ? `\nMissed a target: ${missed.join(', ')}` : '\nEvery target was met.',
);
process.exitCode = missed.length > 0 ? 1 : 0;
