// SPDX-License-Identifier: Apache-2.0
// How time, memory and stalls grow from 20,000 to 200,000 saved points, in a real Node-RED.
// Usage: long-scan.ts [part of a variant's name]
import { strict as assert } from 'node:assert';
import { setTimeout as delay } from 'node:timers/promises';
import { sink } from '../test/support/node-red-process';
import { judge, megabytes, secondsOf } from './support/figures';
import { startGauged } from './support/gauged-node-red';

const [COLUMNS, ROWS, STEP] = [500, 400, 10];

interface Variant {
  rows?: number;
  plan?: (rows: number) => unknown;
  firmware?: string;
  wait?: boolean;
  env?: Record<string, string>;
}

function grid(rows: number): object {
  return { x: { count: COLUMNS, step: STEP }, y: { count: rows, step: STEP } };
}

function listed(rows: number): number[][] {
  const pointAt = (index: number): number[] => [index % COLUMNS, Math.floor(index / COLUMNS), 0];
  return Array.from({ length: rows * COLUMNS }, (_, index) => pointAt(index));
}

const VARIANTS: Record<string, Variant> = {
  'on classic firmware': { firmware: 'v0.4' },
  'with 50 ms syncs': { env: { SYNC_MS: '50' } },
  'that waits for the flow': { wait: true },
  'listed as JSON': { plan: (rows) => JSON.stringify({ points: listed(rows) }) },
  'listed as CSV': { plan: (rows) => `x,y,z\n${listed(rows).join('\n')}` },
};

async function scanOf({
  rows = ROWS,
  plan = grid,
  firmware = 'v1.0.4',
  wait,
  env,
}: Variant): Promise<Record<'seconds' | 'stallMs' | 'grown', number>> {
  const { nodeRed, vitals } = await startGauged({
    env,
    flows: [
      { id: 'st', type: 'openflexure-stage', port: `simulator?speed=1000000&firmware=${firmware}` },
      {
        id: 'sc',
        type: 'openflexure-scan',
        stage: 'st',
        measure: 'light',
        wait,
        wires: [['on'], ['out']],
      },
      { id: 'on', type: 'openflexure-continue', stage: 'st' },
      sink('out'),
    ],
  });
  await nodeRed.waitForStatus('sc', /connected/);
  await delay(2000);
  const idle = await vitals({ watch: true });
  const seconds = await secondsOf(async () => {
    nodeRed.send('sc', { payload: plan(rows) });
    while (nodeRed.unread('out').length === 0) {
      assert.doesNotMatch(nodeRed.log, /\[error]/);
      await delay(20);
    }
  });
  const { peakRss, stallMs } = await vitals();
  assert.equal((await nodeRed.next('out')).payload.count, rows * COLUMNS);
  await nodeRed.stop();
  return { seconds, stallMs, grown: megabytes(peakRss - idle.rss) };
}

async function judgeScan(name: string, variant: Variant): Promise<number> {
  const { seconds, grown, stallMs } = await scanOf(variant);
  console.log(`200,000 points ${name}: ${seconds.toFixed(1)} s`);
  if (variant.plan) console.log(`  Peak memory above idle, MB: ${grown}`);
  else judge('  Peak memory above idle, MB', grown, { atMost: 100 });
  judge('  Longest stall of the event loop, ms', stallMs, { atMost: variant.plan ? 1000 : 100 });
  return seconds;
}

async function main(only = ''): Promise<void> {
  if (!only) {
    const short = await scanOf({ rows: ROWS / 10 });
    const seconds = await judgeScan('in a grid', {});
    judge('  Time over that of 20,000', seconds / short.seconds, { atMost: 12 });
  }
  for (const [name, variant] of Object.entries(VARIANTS)) {
    if (name.includes(only)) await judgeScan(name, variant);
  }
}

void main(process.argv[2]);
