// SPDX-License-Identifier: Apache-2.0
import { execFile, execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { findProgram, type InstallOptions } from './npm';

// The first Debian with Node.js 20.
const RELEASE = 'trixie';

/** A Raspberry Pi's two architectures, as Debian, Node.js and QEMU name them. */
export const CHIPS = [
  { debian: 'arm64', node: 'arm64', qemu: 'qemu-aarch64', core: 'cortex-a72' },
  { debian: 'armhf', node: 'arm', qemu: 'qemu-arm', core: 'cortex-a7' },
] as const;

/** One of the two. */
export type Chip = (typeof CHIPS)[number];

/** An emulated Node.js, and how to install packages for it. */
export interface ArmSystem {
  chip: Chip;
  node: string;
  installing: Required<InstallOptions>;
}

/** Unpacks Debian's Node.js for a chip into a new folder. */
export async function fetchArmSystem(chip: Chip, folder: string): Promise<ArmSystem> {
  const [root, path] = [join(folder, 'root'), join(folder, 'bin')];
  mkdirSync(path, { recursive: true });
  const emulator = `'${findProgram(chip.qemu)}' -cpu ${chip.core} -L '${root}'`;
  const node = join(path, 'node');
  writeFileSync(node, `#!/bin/sh\nexec ${emulator} '${root}/usr/bin/node' "$@"\n`, { mode: 0o755 });
  // Install scripts get that Node.js and a shell, and so no compiler, make or Python.
  symlinkSync(findProgram('sh'), join(path, 'sh'));
  await unpackNode(chip, root);
  const flags = [`--cpu=${chip.node}`, '--os=linux', '--libc=glibc', '--ignore-scripts=false'];
  return { chip, node, installing: { path, flags } };
}

async function unpackNode({ debian }: Chip, root: string): Promise<void> {
  const mode = process.getuid?.() === 0 ? 'root' : 'chrootless';
  const flags = ['--variant=extract', `--mode=${mode}`, `--architectures=${debian}`];
  const words = [...flags, '--include=nodejs', RELEASE, root, debianMirror()];
  await promisify(execFile)(findProgram('mmdebstrap'), words);
  symlinkSync('usr/lib', join(root, 'lib'));
}

function debianMirror(): string {
  const words = ['indextargets', '--format', '$(REPO_URI)', 'Label: Debian'];
  const [mirror] = execFileSync(findProgram('apt-get'), words, { encoding: 'utf8' }).split('\n');
  if (!mirror) throw new Error('apt knows no Debian mirror. On Debian, run "apt-get update".');
  return mirror;
}
