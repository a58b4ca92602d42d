// SPDX-License-Identifier: Apache-2.0
// Times reading the largest position files, and reports of a million points.
// Run: npx tsx bench/scan-files.ts
import { messageOf } from '../src/core/errors';
import { readPositionFile } from '../src/scan/positions/read';
import { type MadeUpScan, prepareReport } from '../test/support/reports';
import { measureWork } from '../test/support/work';

const DEVICES = [{ DEVICE: 'XY', AXES: 2, X: 1200.5, Y: -40.25, Z: 0 }];
const FILES: Record<string, () => Buffer | string> = {
  'CSV of 250,000 rows': () => `name,x,y,z\n${'A1,1200.5,-40.25,7\n'.repeat(250_000)}`,
  'Micro-Manager list of 30 MB': () =>
    JSON.stringify({ POSITIONS: Array(150_000).fill({ LABEL: 'a', DEVICES }) }, undefined, 2),
  '30 MB of prose': () => Buffer.from('This is not a position file.\n'.repeat(1_000_000)),
  '30 MB on one line': () => Buffer.alloc(30e6, '1,'),
};
const SCANS: Record<string, MadeUpScan> = {
  'a grid': { columns: 1000, rows: 1000 },
  'a time-lapse': { rounds: [...Array(50).keys()], columns: 100, rows: 100, channels: ['a', 'b'] },
};

async function main(): Promise<void> {
  for (const [name, make] of Object.entries(FILES)) {
    const content = make();
    await measureWork(name, () =>
      readPositionFile(content, { source: 'the benchmark' }).then(
        ({ points }) => `${points.length} positions`,
        (error) => `refused (${messageOf(error).slice(35, 75)}…)`,
      ),
    );
  }
  for (const [name, shape] of Object.entries(SCANS)) {
    const render = prepareReport(shape);
    await measureWork(`Report of 1,000,000 points, ${name}`, async () => {
      return `${Math.round((await render()).length / 1000)} kB`;
    });
  }
}

void main();
