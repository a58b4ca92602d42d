// SPDX-License-Identifier: Apache-2.0
// Prints the value that it finds, then each one as it is confirmed, until it is killed.
import { writeSync } from 'node:fs';
import { realClock as clock } from '../../src/core/clock';
import { realDisk as disk } from '../../src/core/disk';
import { declareOwnSettings } from '../../src/settings/own-settings';
import { Settings } from '../../src/settings/settings';

const print = (text: unknown) => void writeSync(1, `${String(text)}\n`);

async function main() {
  const own = declareOwnSettings([{ name: 'n', type: 'integer', default: 0 }], () => async () => 0);
  const host = { clock, disk, dataDir: process.argv[2] ?? '', warn: print };
  const settings = new Settings(host, { own, onChange: () => {}, onValues: async () => {} });
  await settings.ready();
  for (;;) {
    print(settings.values.n);
    await settings.change((values) => new Map([['n', Number(values.n) + 1]]));
  }
}

void main();
