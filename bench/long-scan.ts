// SPDX-License-Identifier: Apache-2.0
// How time, memory and stalls grow from 20,000 to 200,000 saved points, in a real Node-RED.
import { strict as assert } from 'node:assert';
import { setTimeout as delay } from 'node:timers/promises';
import { sink } from '../test/support/node-red-process';
import { judge, megabytes, secondsOf } from './support/figures';
import { startGauged } from './support/gauged-node-red';

async function scanOf(rows: number, env = {}) {
  const { nodeRed, vitals } = await startGauged({
    env,
    flows: [
      { id: 'st', type: 'openflexure-stage', port: 'simulator?speed=1000000' },
      {
        id: 'sc',
        type: 'openflexure-scan',
        stage: 'st',
        measure: 'light',
        wires: [['c'], ['out']],
      },
      { id: 'c', type: 'change', rules: [] },
      sink('out'),
    ],
  });
  await nodeRed.waitForStatus('sc', /connected/);
  await delay(2000);
  const idle = await vitals({ watch: true });
  const seconds = await secondsOf(async () => {
    nodeRed.send('sc', { payload: { x: { count: 500, step: 10 }, y: { count: rows, step: 10 } } });
    while (nodeRed.unread('out').length === 0) await delay(20);
  });
  const { peakRss, stallMs } = await vitals();
  assert.equal((await nodeRed.next('out')).payload.count, rows * 500);
  await nodeRed.stop();
  console.log(`${rows * 500} points: ${seconds.toFixed(1)} s`);
  return { seconds, stallMs, grown: megabytes(peakRss - idle.rss) };
}

async function main() {
  const [short, long] = [await scanOf(40), await scanOf(400)];
  judge('Time of 200,000 points / that of 20,000', long.seconds / short.seconds, { atMost: 12 });
  judge('Peak memory above idle, MB', long.grown, { atMost: 100 });
  judge('Longest stall of the event loop, ms', long.stallMs, { atMost: 100 });
  // Node.js lets garbage pile up in proportion to the heap that it is allowed.
  const small = await scanOf(400, { NODE_OPTIONS: '--max-old-space-size=256' });
  judge('Peak memory above idle with a heap of 256 MB, MB', small.grown, { atMost: 100 });
}

void main();
