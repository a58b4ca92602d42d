// SPDX-License-Identifier: Apache-2.0
import { execSync } from 'node:child_process';
import { cpSync, existsSync, rmSync } from 'node:fs';

rmSync('dist', { recursive: true, force: true });
execSync('tsc', { stdio: 'inherit' });

// Node-RED looks for a node's page and icons beside its entry file.
if (existsSync('nodes')) {
  const filter = (path: string): boolean => path === 'nodes' || path.endsWith('.html');
  cpSync('nodes', 'dist/nodes', { recursive: true, filter });
}
if (existsSync('icons')) cpSync('icons', 'dist/nodes/icons', { recursive: true });
