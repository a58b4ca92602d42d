// SPDX-License-Identifier: Apache-2.0
import { strict as assert } from 'node:assert';
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fasterClock } from '../../src/core/clock';
import { Simulator } from '../../src/simulator/simulator';
import { type NodeRedProcess, sink, startNodeRed } from '../../test/support/node-red-process';
import { servePty } from '../../test/support/pty';
import { checkEditor } from './editor';
import { checkNothingWasCompiled } from './files';
import { install, PACKAGE } from './npm';
import { checkPictures, serveMicroscope } from './pictures';

/** What is installed, and the `red.js` of the Node-RED that it goes into. */
export interface Installation {
  spec: string;
  program: string;
}

/** Installs and works on this computer's own Node.js, and gives Node-RED's log. */
export async function checkOnThisComputer({ spec, program }: Installation): Promise<string> {
  const pty = await servePty(new Simulator({ clock: fasterClock(10) }));
  const served = await serveMicroscope();
  let nodeRed: NodeRedProcess | undefined;
  try {
    nodeRed = await startNodeRed({
      program,
      // As the palette manager does.
      install: (userDir) => install(userDir, spec, { flags: ['--engine-strict'] }),
      flows: [
        { id: 'st', type: 'openflexure-stage', name: 'first', port: pty.path },
        { id: 'sim', type: 'openflexure-stage', name: 'second', port: 'simulator?speed=20' },
        { id: 'cam', type: 'openflexure-camera', stage: 'sim' },
        { id: 'sc', type: 'openflexure-scan', stage: 'st', measure: 'light', wires: [[], ['out']] },
        { id: 'focus', type: 'openflexure-autofocus', stage: 'sim', wires: [['out']] },
        sink('out'),
        ...served.flows,
      ],
    });
    checkNothingWasCompiled(nodeRed.userDir);
    await checkEditor(nodeRed);
    await checkWork(nodeRed);
    await checkOlderSharp(nodeRed);
    return nodeRed.log;
  } finally {
    await nodeRed?.stop();
    await Promise.all([pty.close(), served.close()]);
  }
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

// What users of Raspberry Pi OS Bullseye are told to do.
async function checkOlderSharp(nodeRed: NodeRedProcess): Promise<void> {
  await nodeRed.kill('SIGTERM');
  install(nodeRed.userDir, 'sharp@0.34');
  const requireAsPackage = createRequire(join(nodeRed.userDir, 'node_modules', PACKAGE, 'dist/'));
  assert.match(requireAsPackage('sharp/package.json').version, /^0\.34\./);
  await nodeRed.start();
  await checkPictures(nodeRed);
}
