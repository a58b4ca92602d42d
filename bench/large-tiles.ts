// SPDX-License-Identifier: Apache-2.0
// The processor time and the memory of saved scans of 8-megapixel tiles, in a real Node-RED. The
// camera and the board have processes of their own. It needs 3 GB of disk.
// Usage: large-tiles.ts [time | memory]
import { strict as assert } from 'node:assert';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { loadSharp } from '../src/imaging/codec';
import { DEFAULT_OPTICS } from '../src/simulator/optics/options';
import { trueMatrix } from '../src/simulator/optics/truth';
import { type NodeRedProcess, sink } from '../test/support/node-red-process';
import { MOTORS_ONLY, startBoard } from './support/board-process';
import { startCamera } from './support/camera-process';
import { judge, median, megabytes } from './support/figures';
import { type Gauged, startGauged } from './support/gauged-node-red';

const SIZE = { width: 3280, height: 2464 };
const TIMED = { columns: 10, rows: 10 };
const LONG = { columns: 40, rows: 25 };
const REACH = { x: 100_000, y: 100_000 };
const PARTS = 5;
// An idle Node.js gives its spare heap back within this time.
const REST_MS = 45_000;

type Grid = typeof TIMED;

/** Where the board and the camera are; without `isHurried`, all else is at its default. */
interface Setup {
  port: string;
  url: string;
  isHurried?: boolean;
}

async function withNodeRed(setup: Setup, work: (gauged: Gauged) => Promise<void>): Promise<void> {
  const { port, url, isHurried } = setup;
  const lag = isHurried ? 0 : undefined;
  const gauged = await startGauged({
    patienceMs: 600_000,
    flows: [
      { id: 'st', type: 'openflexure-stage', port },
      { id: 'cam', type: 'openflexure-camera', stage: 'st', source: 'snapshot', url, lag },
      { id: 'set', type: 'openflexure-settings', stage: 'st', action: 'set', wires: [['out']] },
      {
        id: 'sc',
        type: 'openflexure-scan',
        stage: 'st',
        measure: 'camera',
        wires: [['cut'], ['out']],
      },
      // The picture itself would be copied to this process, at Node-RED's cost.
      { id: 'cut', type: 'change', rules: [{ t: 'delete', p: 'payload' }], wires: [['tiles']] },
      { id: 'errors', type: 'catch', wires: [['out', 'tiles']] },
      sink('tiles'),
      sink('out'),
    ],
  });
  try {
    const matrix = trueMatrix({ ...DEFAULT_OPTICS, ...SIZE });
    const cameraMapping = { matrix, resolution: [SIZE.height, SIZE.width] };
    const payload = { cameraMapping, maxReach: REACH, ...(isHurried && { settleTime: 0 }) };
    gauged.nodeRed.send('set', { payload });
    assert.equal((await gauged.nodeRed.next('out')).error, undefined);
    await delay(2000);
    await work(gauged);
  } finally {
    await gauged.nodeRed.stop();
  }
}

/** Scans a grid, calls back with each saved tile's file, and checks that nothing was left out. */
async function scan(
  nodeRed: NodeRedProcess,
  { columns, rows }: Grid,
  onTile: (file: string, count: number) => Promise<void>,
): Promise<void> {
  const tiles = columns * rows;
  nodeRed.send('sc', { payload: { x: { count: columns }, y: { count: rows }, overlap: 0.3 } });
  for (let count = 1; count <= tiles; count++) {
    const { error, flags, filename } = await nodeRed.next('tiles');
    assert.deepEqual({ error, flags }, { error: undefined, flags: undefined });
    await onTile(filename, count);
  }
  const { count, failed, warnings, folder } = (await nodeRed.next('out')).payload;
  assert.deepEqual({ count, failed, warnings }, { count: tiles, failed: 0, warnings: [] });
  assert.equal(readdirSync(join(folder, 'thumbnails')).length, tiles);
  const report = readFileSync(join(folder, 'report.html'), 'utf8');
  assert(report.includes('base64,') && !report.includes('could not be read'));
}

async function decodingMs(bytes: Buffer): Promise<number> {
  const before = process.cpuUsage();
  await loadSharp()(bytes).raw().toBuffer();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

// Each tile is decoded here as soon as it is saved, so that both see the machine in one state.
async function judgeTime({ nodeRed, vitals }: Gauged): Promise<void> {
  const decodings: number[] = [];
  const sizes: number[] = [];
  const before = await vitals();
  await scan(nodeRed, TIMED, async (file) => {
    const bytes = readFileSync(file);
    sizes.push(bytes.length);
    decodings.push(await decodingMs(bytes));
  });
  const tileMs = ((await vitals()).cpuMs - before.cpuMs) / sizes.length;
  console.log(
    `${sizes.length} tiles of ${megabytes(median(sizes))} MB: ${tileMs.toFixed(0)} ms of ` +
      `processor time each; sharp decodes one in ${median(decodings).toFixed(0)} ms`,
  );
  judge('  Processor time over that of decoding', tileMs / median(decodings), { atMost: 3 });
}

async function judgeMemory({ nodeRed, vitals }: Gauged): Promise<void> {
  const tiles = LONG.columns * LONG.rows;
  const idle = await vitals();
  await delay(REST_MS);
  const rested = await vitals({ watch: true });
  const peaks: number[] = [];
  const notePeak = async (): Promise<void> => {
    peaks.push(megabytes((await vitals({ watch: true })).peakRss - idle.rss));
  };
  await scan(nodeRed, LONG, async (_, count) => {
    if (count % (tiles / PARTS) === 0 && count < tiles) await notePeak();
  });
  await notePeak();
  console.log(
    `${tiles} tiles with no waits: idle at ${megabytes(idle.rss)} MB; above that, each ` +
      `${tiles / PARTS} tiles peak at ${peaks.join(', ')} MB, the last with the report`,
  );
  judge('  Peak memory above idle, MB', Math.max(...peaks), { atMost: 150 });
  const fall = megabytes(idle.rss - rested.rss);
  const aboveRested = (Math.max(...peaks) + fall).toFixed(1);
  console.log(`  Above a Node-RED that has rested for ${REST_MS / 1000} s, MB: ${aboveRested}`);
  const growth = Math.max(...peaks.slice(-2)) - Math.max(...peaks.slice(0, 2));
  judge('  Growth from the first two peaks to the last two, MB', growth, { atMost: 15 });
}

async function main(only?: string): Promise<void> {
  const camera = await startCamera(SIZE);
  const board = await startBoard({ ...MOTORS_ONLY, speed: 1000 });
  const setup = { port: board.path, url: camera.url };
  try {
    if (only !== 'memory') await withNodeRed(setup, judgeTime);
    if (only !== 'time') await withNodeRed({ ...setup, isHurried: true }, judgeMemory);
  } finally {
    await Promise.all([camera.close(), board.close()]);
  }
}

void main(process.argv[2]);
