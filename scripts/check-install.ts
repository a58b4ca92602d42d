// SPDX-License-Identifier: Apache-2.0
// Installs the package as a user would, into a Node-RED outside the checkout, and runs scans.
// Usage: check-install.ts [--git] [--node-red 5] [--arm]. NODE_RED_NODE chooses the Node.js that
// runs it. --arm then does so for arm64 and armhf, and needs Debian, qemu-user and mmdebstrap.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { CHIPS, fetchArmSystem } from './install-check/arm-system';
import { checkEmulated } from './install-check/emulated';
import { install, pack, ROOT } from './install-check/npm';
import { checkOnThisComputer } from './install-check/this-computer';

const OPTIONS = {
  git: { type: 'boolean' },
  arm: { type: 'boolean' },
  'node-red': { type: 'string', default: '4.1' },
} as const;

function tell(what: string, log: string): void {
  const versions = new Set(log.match(/(Node-RED|Node\.js) +version: \S+/g));
  console.log(`Installed ${what}, and it works: ${[...versions].join(', ')}`);
}

// Each must have ended before the folder that they share is removed.
async function allToTheirEnd<T>(tasks: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(tasks);
  return Promise.all(tasks);
}

async function main(): Promise<void> {
  const { values } = parseArgs({ options: OPTIONS });
  if (values.git && values.arm) throw new Error('--arm installs the tarball, so leave out --git.');
  const home = mkdtempSync(join(tmpdir(), 'openflexure-install-'));
  try {
    const spec = values.git ? `git+${pathToFileURL(ROOT).href}` : pack(home);
    install(home, `node-red@${values['node-red']}`);
    const program = join(home, 'node_modules/node-red/red.js');
    tell(values.git ? 'from git' : 'the tarball', await checkOnThisComputer({ spec, program }));
    if (!values.arm) return;
    const fetching = CHIPS.map((chip) => fetchArmSystem(chip, join(home, chip.debian)));
    const checks = (await allToTheirEnd(fetching)).map(async (system) => {
      const log = await checkEmulated({ spec, program }, system);
      tell(`the tarball on ${system.chip.debian} with no compiler`, log);
    });
    await allToTheirEnd(checks);
  } finally {
    rmSync(home, { recursive: true, force: true });
  }
}

void main();
