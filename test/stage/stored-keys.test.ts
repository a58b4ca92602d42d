// SPDX-License-Identifier: Apache-2.0
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DATA, makeLab } from '../support/lab';

const FIXTURES = join(__dirname, '../fixtures/format-1/bench');
const released = (path: string) => JSON.parse(readFileSync(join(FIXTURES, path), 'utf8'));
const keysOf = (value: object) => Object.keys(value).sort();

test('the position and a mark are written with the keys of format 1', async () => {
  const lab = await makeLab();
  const written = (path: string) => JSON.parse(lab.disk.text(path) ?? '');
  const { folder } = await lab.do('scan', { x: [10] });
  const { track } = released('simulator/position.json');
  for (const file of ['position.json', 'last-move.json']) {
    expect(keysOf(written(`${DATA}/${file}`).track)).toEqual(keysOf(track));
  }
  const { mark } = released('scans/20261225-051136-391-e54de6-line/scan.json');
  expect(keysOf(written(`${folder}/scan.json`).mark)).toEqual(keysOf(mark));

  await lab.do('move', { x: 100 });
  lab.board.faults.reset();
  await lab.deploy();
  const untrusted = await lab.do('scan', { x: [10] });
  expect(written(`${untrusted.folder}/scan.json`).mark.doubts).toBe(1);
});
