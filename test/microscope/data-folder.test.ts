// SPDX-License-Identifier: Apache-2.0
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { claimDefaultFolder } from '../../src/microscope/data-folder';

/** Deploys stages, given as `id:name`, and gives whose data each one finds. */
function deployer() {
  const root = mkdtempSync(join(tmpdir(), 'openflexure-folders-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  return (...stages: string[]) => {
    const all = stages.map((stage) => ({ id: stage[0] ?? '', name: stage.slice(2) }));
    return all.map((stage) => {
      const file = join(claimDefaultFolder(root, stage, all), 'first-user');
      writeFileSync(file, stage.id, { flag: 'a' });
      return readFileSync(file, 'utf8')[0];
    });
  };
}

test.each([
  ['swap names', ['1:b', '2:a'], ['1', '2']],
  ['pass a name on', ['2:a', '1:c'], ['2', '1']],
  ['give a new stage the old name', ['3:a', '1:c'], ['3', '1']],
  ['take the name of a deleted stage', ['3:a', '1:b'], ['3', '1']],
  ['are imported again', ['3:a', '4:b'], ['1', '2']],
])('stages that %s find the right folder', (_, stages, owners) => {
  const deploy = deployer();
  deploy('1:a', '2:b');
  expect(deploy(...stages)).toEqual(owners);
  expect(deploy(...stages.toReversed())).toEqual(owners.toReversed());
});
