// SPDX-License-Identifier: Apache-2.0
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { buildSync } from 'esbuild';
import { type NodeRedOptions, NodeRedProcess, sink } from '../../test/support/node-red-process';
import type { Vitals } from './gauge-node';

/** The nodes that a flow needs for `vitals`. */
export const GAUGE = [{ id: 'g', type: 'gauge', wires: [['vitals']] }, sink('vitals')];

/** A running Node-RED, and the way to ask for its vital signs. */
export interface Gauged {
  nodeRed: NodeRedProcess;
  vitals: (request?: { watch?: boolean; collect?: boolean }) => Promise<Vitals>;
}

/** Starts a real Node-RED that can report its own memory, stalls and descriptors. */
export async function startGauged({ flows = [], ...options }: NodeRedOptions): Promise<Gauged> {
  const nodeRed = new NodeRedProcess({ ...options, flows: [...flows, ...GAUGE] });
  const outfile = join(nodeRed.userDir, 'nodes/gauge.js');
  buildSync({ entryPoints: [join(__dirname, 'gauge-node.ts')], outfile, format: 'cjs' });
  writeFileSync(join(nodeRed.userDir, 'nodes/gauge.html'), '');
  await nodeRed.start();
  const vitals: Gauged['vitals'] = async (request = {}) => {
    nodeRed.send('g', request);
    const { payload } = await nodeRed.next('vitals');
    // Node.js misses a stall that begins before the watch's first tick.
    if (request.watch) await delay(100);
    return payload;
  };
  return { nodeRed, vitals };
}
