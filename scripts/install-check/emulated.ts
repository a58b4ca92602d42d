// SPDX-License-Identifier: Apache-2.0
import { strict as assert } from 'node:assert';
import { readFileSync } from 'node:fs';
import { NodeRedProcess } from '../../test/support/node-red-process';
import type { ArmSystem } from './arm-system';
import { checkEditor } from './editor';
import { checkNothingWasCompiled } from './files';
import { install } from './npm';
import { checkPictures, serveMicroscope } from './pictures';
import type { Installation } from './this-computer';

const PATIENCE_MS = 600_000;

/** Installs with no compiler and scans pictures on an emulated chip, and gives Node-RED's log. */
export async function checkEmulated(
  { spec, program }: Installation,
  { chip, node, installing }: ArmSystem,
): Promise<string> {
  const served = await serveMicroscope();
  let nodeRed: NodeRedProcess | undefined;
  try {
    nodeRed = new NodeRedProcess({
      program,
      node,
      patienceMs: PATIENCE_MS,
      install: (userDir) => install(userDir, spec, installing),
      flows: served.flows,
    });
    checkNothingWasCompiled(nodeRed.userDir);
    await nodeRed.start();
    await checkEditor(nodeRed);
    await checkPictures(nodeRed);
    const loaded = readFileSync(`/proc/${nodeRed.pid}/maps`, 'utf8');
    for (const binary of [`@img/sharp-linux-${chip.node}/`, `prebuilds/linux-${chip.node}/`]) {
      assert(loaded.includes(binary), `no binary was loaded from ${binary}`);
    }
    return nodeRed.log;
  } finally {
    await nodeRed?.stop();
    await served.close();
  }
}
