// SPDX-License-Identifier: Apache-2.0
// Installs the package as a user would, into a Node-RED outside the checkout, and runs a scan.
// Usage: check-install.ts [--git] [--node-red 5]. NODE_RED_NODE chooses the Node.js that runs it.
import { strict as assert } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { fasterClock } from '../src/core/clock';
import { Simulator } from '../src/simulator/simulator';
import { type NodeRedProcess, sink, startNodeRed } from '../test/support/node-red-process';
import { servePty } from '../test/support/pty';

const ROOT = resolve(__dirname, '..');
const PACKAGE = '@labflows/node-red-openflexure';

function install(folder: string, spec: string, ...more: string[]): void {
  writeFileSync(join(folder, 'package.json'), '{"private": true}');
  const flags = ['--omit=dev', '--no-audit', '--no-fund', '--loglevel=error'];
  execFileSync('npm', ['install', ...flags, ...more, spec], { cwd: folder, stdio: 'inherit' });
}

function pack(folder: string): string {
  execFileSync('npm', ['pack', '--silent', '--pack-destination', folder], { cwd: ROOT });
  return join(folder, readdirSync(folder).find((name) => name.endsWith('.tgz')) ?? '');
}

// A Raspberry Pi has no compiler to spare, so native code must come built for ARM.
function checkNoCompilerIsNeeded(userDir: string): void {
  const files = readdirSync(join(userDir, 'node_modules'), { recursive: true }).map(String);
  const native = files
    .filter((file) => file.endsWith('binding.gyp'))
    .map((file) => file.slice(0, -11));
  assert(native.length > 0, 'serialport was not found');
  for (const [folder, chip] of native.flatMap((it) => [
    [it, 'arm'],
    [it, 'arm64'],
  ])) {
    const isBuilt = (file: string): boolean => file.startsWith(`${folder}prebuilds/linux-${chip}/`);
    assert(files.some(isBuilt), `${folder} has no binary for ${chip}`);
  }
  assert(!files.some((file) => file.includes('build/Release')), 'something was compiled');
}

async function checkEditor({ url }: NodeRedProcess): Promise<void> {
  const get = async (path: string): Promise<any> =>
    (await fetch(`${url}/${path}`, { headers: { accept: 'application/json' } })).json();
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const sets = (await get('nodes')).filter(({ module }: any) => module === PACKAGE);
  assert.deepEqual(
    sets.filter(({ err }: any) => err),
    [],
  );
  assert.equal(sets.length, Object.keys(manifest['node-red'].nodes).length);
  const icons = readdirSync(join(ROOT, 'icons'));
  assert.deepEqual((await get('icons'))[PACKAGE].sort(), icons.sort());
  const icon = await (await fetch(`${url}/icons/${PACKAGE}/${icons[0]}`)).text();
  assert.equal(icon, readFileSync(join(ROOT, 'icons', icons[0] ?? ''), 'utf8'));
  const examples = await get(`library/examples/flows/${PACKAGE}`);
  assert.equal(examples.length, readdirSync(join(ROOT, 'examples')).length);
}

async function checkWork(nodeRed: NodeRedProcess): Promise<void> {
  nodeRed.send('sc', { payload: { x: { count: 3, step: 100 }, z: [0, 10] } });
  const { payload: result } = await nodeRed.next('out');
  assert.equal(result.count, 6);
  assert(readdirSync(result.folder).includes('report.html'));
  // This needs the worker threads, which are files of their own.
  nodeRed.send('focus', { payload: {} });
  assert((await nodeRed.next('out')).payload.sharpness > 0);
}

async function main(): Promise<void> {
  const options = {
    git: { type: 'boolean' },
    'node-red': { type: 'string', default: '4.1' },
  } as const;
  const { values } = parseArgs({ options });
  const home = mkdtempSync(join(tmpdir(), 'openflexure-install-'));
  const pty = await servePty(new Simulator({ clock: fasterClock(10) }));
  let nodeRed: NodeRedProcess | undefined;
  try {
    const spec = values.git ? `git+${pathToFileURL(ROOT).href}` : pack(home);
    install(home, `node-red@${values['node-red']}`);
    nodeRed = await startNodeRed({
      program: join(home, 'node_modules/node-red/red.js'),
      // As the palette manager does.
      install: (userDir) => install(userDir, spec, '--engine-strict'),
      flows: [
        { id: 'st', type: 'openflexure-stage', port: pty.path },
        { id: 'sim', type: 'openflexure-stage', name: 'second', port: 'simulator?speed=20' },
        { id: 'cam', type: 'openflexure-camera', stage: 'sim' },
        { id: 'sc', type: 'openflexure-scan', stage: 'st', measure: 'light', wires: [[], ['out']] },
        { id: 'focus', type: 'openflexure-autofocus', stage: 'sim', wires: [['out']] },
        sink('out'),
      ],
    });
    checkNoCompilerIsNeeded(nodeRed.userDir);
    await checkEditor(nodeRed);
    await checkWork(nodeRed);
    const versions = nodeRed.log.match(/(Node-RED|Node\.js) +version: \S+/g)?.join(', ');
    console.log(`Installed from ${values.git ? 'git' : 'the tarball'}, and it works: ${versions}`);
  } finally {
    await nodeRed?.stop();
    await pty.close();
    rmSync(home, { recursive: true, force: true });
  }
}

void main();
