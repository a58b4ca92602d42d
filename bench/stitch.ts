// SPDX-License-Identifier: Apache-2.0
// Stitches 8-megapixel tiles in a real Node-RED: the processor time, the memory and the stalls for
// 16 and 400 tiles, and the wait after a scan at the motors' real speed. Linux only; 3 GB of disk.
// "huge" instead writes a file of over 4 GB, which TIFF_PYTHON and libvips then read back.
// Usage: stitch.ts [16 | 400 | scan | huge]
import { strict as assert } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { realClock } from '../src/core/clock';
import { loadSharp } from '../src/imaging/codec';
import { FIJI_FILE, fijiLine } from '../src/results/fiji';
import { Simulator } from '../src/simulator/simulator';
import { cornersIn, inScratch, missesOf } from '../test/stitch/tiles';
import { serveOnLoopback } from '../test/support/loopback';
import { sink } from '../test/support/node-red-process';
import { servePty } from '../test/support/pty';
import { judge, median, megabytes } from './support/figures';
import { type Gauged, startGauged } from './support/gauged-node-red';
import { drawLargeSlide, type LargeTile } from './support/large-slide';
import { QUALITY } from './support/pictures';

const SIZE = { width: 3280, height: 2464 };
const OVERLAP = 0.3;
const TICK_MS = 10;

async function withNodeRed(
  { port = 'simulator', url }: { port?: string; url?: string },
  work: (gauged: Gauged) => Promise<void>,
): Promise<void> {
  const node = (id: string, more = {}) => ({
    id,
    type: `openflexure-${id}`,
    stage: 'stage',
    wires: [['out']],
    ...more,
  });
  const gauged = await startGauged({
    patienceMs: 3_600_000,
    flows: [
      { id: 'stage', type: 'openflexure-stage', port },
      ...(url
        ? [{ id: 'camera', type: 'openflexure-camera', stage: 'stage', source: 'snapshot', url }]
        : []),
      node('stitch'),
      node('settings', { action: 'set' }),
      node('scan', { measure: 'camera', wires: [['cut'], ['out']] }),
      { id: 'cut', type: 'change', rules: [{ t: 'delete', p: 'payload' }], wires: [['tiles']] },
      { id: 'errors', type: 'catch', wires: [['out', 'tiles']] },
      sink('tiles'),
      sink('out'),
    ],
  });
  await delay(3000);
  await work(gauged).finally(() => gauged.nodeRed.stop());
}

async function ask({ nodeRed }: Gauged, node: string, payload: object): Promise<any> {
  nodeRed.send(node, { payload });
  const reply = await nodeRed.next('out');
  assert.equal(reply.error, undefined);
  return reply.payload;
}

// Its own, and that of the processes which it started and which have ended.
function processorMs(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]!.split(' ');
  return TICK_MS * fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0);
}

function peakOfChildren(pid: number): number {
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
  const peakOf = (child: string): number => {
    try {
      return (
        1024 *
        Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child}/status`, 'utf8'))?.[1] ?? 0)
      );
    } catch {
      return 0;
    }
  };
  return Math.max(0, ...children.map(peakOf));
}

// With the settings that make sharp quickest, which are those of the stitcher.
async function recodingMs(file: string): Promise<number> {
  const before = process.cpuUsage();
  await loadSharp()(file).jpeg({ quality: QUALITY, optimiseCoding: false }).toBuffer();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

function listTiles(folder: string, tiles: LargeTile[]): void {
  writeFileSync(join(folder, FIJI_FILE), tiles.map((it) => fijiLine(it.name, it.planned)).join(''));
}

async function judgeFolder(folder: string, tiles: LargeTile[], gauged: Gauged): Promise<void> {
  const pid = gauged.nodeRed.pid!;
  listTiles(folder, tiles);
  const recodings: number[] = [];
  const recode = async (): Promise<void> => {
    for (const { name } of tiles.slice(0, 8)) recodings.push(await recodingMs(join(folder, name)));
  };
  await recode();
  const [idle, before, began] = [
    await gauged.vitals({ watch: true }),
    processorMs(pid),
    performance.now(),
  ];
  let childPeak = 0;
  const watching = setInterval(() => (childPeak = Math.max(childPeak, peakOfChildren(pid))), 50);
  const [image] = (await ask(gauged, 'stitch', { folder }).finally(() => clearInterval(watching)))
    .images;
  const [tileMs, seconds] = [
    (processorMs(pid) - before) / tiles.length,
    (performance.now() - began) / 1000,
  ];
  const { peakRss, stallMs } = await gauged.vitals();
  await recode();
  console.log(
    `${tiles.length} tiles to ${image.width} x ${image.height} pixels and ` +
      `${megabytes(statSync(image.file).size)} MB in ${seconds.toFixed(0)} s: ${tileMs.toFixed(0)} ms of ` +
      `processor time each; sharp decodes and encodes one in ${median(recodings).toFixed(0)} ms`,
  );
  judge('  Processor time over that of sharp', tileMs / median(recodings), { atMost: 15 });
  judge('  Peak memory above idle, MB', megabytes(peakRss - idle.rss + childPeak), { atMost: 400 });
  judge('  Longest stall, ms', stallMs, { atMost: 100 });
  judge('  Worst tile, pixels', missesOf(cornersIn(image.positions), tiles).worst, { atMost: 0.5 });
}

async function judgeScan(folder: string, tiles: LargeTile[]): Promise<void> {
  const board = new Simulator({ clock: realClock });
  const pty = await servePty(board);
  const tileAt = ({ x, y }: { x: number; y: number }): LargeTile => {
    const [column, row] = [x / SIZE.width, y / SIZE.height].map((it) =>
      Math.round(it / (1 - OVERLAP)),
    );
    return tiles.find((it) => it.column === column && it.row === row) ?? tiles[0]!;
  };
  const camera = await serveOnLoopback((_, response) =>
    response.end(readFileSync(join(folder, tileAt(board.mechanics.sample).name))),
  );
  await withNodeRed({ port: pty.path, url: camera.url }, async (gauged) => {
    const cameraMapping = {
      matrix: [
        [0, 1],
        [1, 0],
      ],
      resolution: [SIZE.height, SIZE.width],
    };
    await ask(gauged, 'settings', { cameraMapping });
    await gauged.vitals({ watch: true });
    const began = performance.now();
    const ending = ask(gauged, 'scan', {
      x: { count: 10 },
      y: { count: 10 },
      overlap: OVERLAP,
      stitch: true,
      returnToStart: false,
    });
    await gauged.nodeRed.take('tiles', tiles.length);
    const scanned = performance.now();
    const { images, points } = await ending;
    const [scan, wait] = [(scanned - began) / 1000, (performance.now() - scanned) / 1000];
    const truth = points.map((it: any) => ({
      name: basename(it.tile),
      corner: tileAt(it.position).corner,
    }));
    console.log(
      `A 10 x 10 scan took ${scan.toFixed(0)} s, and its image ${wait.toFixed(1)} s more`,
    );
    judge("  The wait over the scan's time", wait / scan, { atMost: 0.2 });
    judge('  Longest stall, ms', (await gauged.vitals()).stallMs, { atMost: 100 });
    judge('  Worst tile, pixels', missesOf(cornersIn(images[0].positions), truth).worst, {
      atMost: 0.5,
    });
  }).finally(() => Promise.all([camera.close(), pty.close()]));
}

async function readHuge(folder: string, tiles: LargeTile[], gauged: Gauged): Promise<void> {
  listTiles(folder, tiles);
  const [{ file, width, height, preview }] = (
    await ask(gauged, 'stitch', { folder, lossless: true })
  ).images;
  const { size } = statSync(file);
  console.log(`${width} x ${height} pixels in ${(size / 2 ** 30).toFixed(2)} GiB`);
  assert(size > 2 ** 32);
  const output = (program: string, ...args: string[]): string =>
    execFileSync(program, args).toString().trim();
  const lastLevel = `import sys, tifffile; print(tifffile.TiffFile(sys.argv[1]).series[0].levels[-1].asarray().mean())`;
  const means = [
    output('vips', 'avg', file),
    output('vips', 'avg', preview),
    output(process.env.TIFF_PYTHON ?? 'python3', '-c', lastLevel, file),
  ].map(Number);
  console.log(`Means by libvips, of the preview and by tifffile: ${means.join(', ')}`);
  judge('  Their spread', Math.max(...means) - Math.min(...means), { atMost: 1 });
}

async function main(only?: string): Promise<void> {
  const side = { 16: 4, scan: 10, huge: 26 }[only ?? ''] ?? 20;
  await inScratch(async (folder) => {
    const tiles = await drawLargeSlide(folder, { size: SIZE, side, overlap: OVERLAP });
    const square = (n: number): LargeTile[] =>
      tiles.filter((it) => Math.max(it.column, it.row) < n);
    if (only === 'huge') return withNodeRed({}, (gauged) => readHuge(folder, tiles, gauged));
    for (const n of [4, 20].filter((it) => !only || only === String(it * it))) {
      await withNodeRed({}, (gauged) => judgeFolder(folder, square(n), gauged));
    }
    if (!only || only === 'scan') await judgeScan(folder, square(10));
  });
}

void main(process.argv[2]);
