// SPDX-License-Identifier: Apache-2.0
// Plain JavaScript, because it runs before any tool is installed.
import { execSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';

const INSTALLED = 'node_modules/.package-lock.json';
const SAME_INSTALL_MS = 60_000;

const isCurrent =
  existsSync(INSTALLED) &&
  statSync('package-lock.json').mtimeMs < statSync(INSTALLED).mtimeMs + SAME_INSTALL_MS;

if (!isCurrent) {
  console.log('Installing dependencies…');
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', { stdio: 'inherit' });
}
