// SPDX-License-Identifier: Apache-2.0
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { realClock as clock } from '../../src/core/clock';
import { realDisk as disk } from '../../src/core/disk';
import { chooseDefaultFolder } from '../../src/microscope/storage/default-folder';
import { Storage } from '../../src/microscope/storage/storage';

/** Deploys stages, given as `id:name`, and gives whose data each one finds. */
function deployer() {
  const root = mkdtempSync(join(tmpdir(), 'openflexure-folders-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  const open = async (nodeId: string, dataDir: string) => {
    const host = { clock, disk, dataDir, warn: (text: string) => expect.fail(text) };
    const history = { nodeId, folder: join(root, 'history'), hasDefaultFolder: true };
    const storage = new Storage(host, { history }, { onChange() {}, onReopened() {} });
    await storage.require();
    await storage.close();
    const file = join(dataDir, 'first-user');
    writeFileSync(file, nodeId, { flag: 'a' });
    return readFileSync(file, 'utf8')[0];
  };
  return (...stages: string[]) => {
    const all = stages.map((stage) => ({ id: stage[0] ?? '', name: stage.slice(2) }));
    const folders = all.map((stage) => chooseDefaultFolder(join(root, 'stages'), stage, all));
    return Promise.all(all.map(({ id }, at) => open(id, folders[at])));
  };
}

test.each([
  ['swap names', ['1:b', '2:a'], ['1', '2']],
  ['pass a name on', ['2:a', '1:c'], ['2', '1']],
  ['give a new stage the old name', ['3:a', '1:c'], ['3', '1']],
  ['take the name of a deleted stage', ['3:a', '1:b'], ['3', '1']],
  ['are imported again', ['3:a', '4:b'], ['1', '2']],
])('stages that %s find the right folder', async (_, stages, owners) => {
  const deploy = deployer();
  await deploy('1:a', '2:b');
  expect(await deploy(...stages)).toEqual(owners);
  expect(await deploy(...stages.toReversed())).toEqual(owners.toReversed());
});
