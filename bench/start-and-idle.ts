// SPDX-License-Identifier: Apache-2.0
// What the package adds to Node-RED's start, and what a connected stage costs at rest.
import { setTimeout as delay } from 'node:timers/promises';
import { type FlowNode, NodeRedProcess } from '../test/support/node-red-process';
import { startBoard } from './support/board-process';
import { judge, median, secondsOf } from './support/figures';
import { startGauged } from './support/gauged-node-red';

const STARTS = 11;
const REST_S = 40;

async function addedToStart(): Promise<number> {
  const pair = [new NodeRedProcess({ install: () => {} }), new NodeRedProcess({})];
  const times: number[][] = [[], []];
  for (let start = 0; start < STARTS; start++) {
    for (const [index, nodeRed] of pair.entries()) {
      times[index]?.push(1000 * (await secondsOf(() => nodeRed.start())));
      await nodeRed.kill('SIGTERM');
    }
  }
  for (const nodeRed of pair) await nodeRed.stop();
  const [without = 0, within = 0] = times.map(median);
  console.log(
    `Node-RED starts in ${without.toFixed(0)} ms, and with the package in ${within.toFixed(0)} ms`,
  );
  return Math.round(within - without);
}

/** Gives the percentage of a core that a Node-RED with these flows uses at rest. */
async function idleShare(flows: FlowNode[]): Promise<number> {
  const { nodeRed, vitals } = await startGauged({ flows });
  if (flows.length > 0) await nodeRed.waitForStatus('where', /^connected/);
  // Past the garbage collections that follow a start.
  await delay(20_000);
  const before = await vitals();
  await delay(REST_S * 1000);
  const after = await vitals();
  await nodeRed.stop();
  return (after.cpuMs - before.cpuMs) / (REST_S * 10);
}

async function addedAtRest(): Promise<number> {
  const board = await startBoard({});
  const stage = [
    { id: 'st', type: 'openflexure-stage', port: board.path },
    { id: 'where', type: 'openflexure-position', stage: 'st' },
  ];
  const [without, within] = await Promise.all([idleShare([]), idleShare(stage)]);
  await board.close();
  console.log(
    `At rest it uses ${without.toFixed(2)}% of a core, with a stage ${within.toFixed(2)}%`,
  );
  return within - without;
}

async function main(): Promise<void> {
  judge("Added to Node-RED's start, ms", await addedToStart(), { atMost: 300 });
  judge('An idle stage, % of a core', await addedAtRest(), { atMost: 1 });
}

void main();
