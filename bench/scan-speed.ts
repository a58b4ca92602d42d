// SPDX-License-Identifier: Apache-2.0
// A saved 20 x 20 light scan beside a bare serialport loop and beside stock nodes, all at once.
// Usage: scan-speed.ts [runs]
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ReadlineParser, SerialPort } from 'serialport';
import { tilesInOrder } from '../src/scan/plan/tile-order';
import type { Family } from '../src/simulator/simulator';
import { sink, startNodeRed } from '../test/support/node-red-process';
import { MOTORS_ONLY, startBoard } from './support/board-process';
import { judge, median, secondsOf, watchStolenTime } from './support/figures';
import { startGauged } from './support/gauged-node-red';

const [SIZE, STEP] = [20, 100];
const RUNS = Number(process.argv[2] ?? 3);
const STOCK_NODES = join(__dirname, 'stock/node_modules/node-red-node-serialport');

interface Contestant {
  scan: () => Promise<unknown>;
  close: () => Promise<unknown>;
}

function commands(): string[] {
  const lines: string[] = [];
  let [x, y] = [0, 0];
  const moveTo = (column: number, row: number) => {
    if (column !== x || row !== y) lines.push(`mr ${(column - x) * STEP} ${(row - y) * STEP} 0`);
    [x, y] = [column, row];
  };
  for (const [column, row] of tilesInOrder('snake', SIZE, SIZE)) {
    moveTo(column, row);
    lines.push('light_sensor_intensity?');
  }
  moveTo(0, 0);
  return lines;
}

async function bareLoop(path: string): Promise<Contestant> {
  const port = new SerialPort({ path, baudRate: 115_200 });
  const replies = port.pipe(new ReadlineParser());
  const ask = (line: string) => {
    port.write(`${line}\n`);
    return once(replies, 'data');
  };
  await ask('p?');
  const scan = async () => {
    for (const line of commands()) await ask(line);
  };
  return { scan, close: () => new Promise((resolve) => port.close(resolve)) };
}

async function ours(port: string, syncMs: number): Promise<Contestant> {
  const axis = { count: SIZE, step: STEP };
  const { nodeRed } = await startGauged({
    env: syncMs > 0 ? { SYNC_MS: String(syncMs) } : {},
    flows: [
      { id: 'st', type: 'openflexure-stage', port },
      {
        id: 'sc',
        type: 'openflexure-scan',
        stage: 'st',
        measure: 'light',
        wires: [['j'], ['out']],
      },
      { id: 'j', type: 'join', mode: 'auto', wires: [['list']] },
      ...['out', 'list'].map(sink),
    ],
  });
  const scan = () => {
    nodeRed.send('sc', { payload: { x: axis, y: axis } });
    return Promise.all([nodeRed.next('out'), nodeRed.next('list')]);
  };
  return { scan, close: () => nodeRed.stop() };
}

async function stockNodes(serialport: string): Promise<Contestant> {
  const framing = { newline: '\\n', bin: 'false', out: 'char', addchar: '\\n' };
  const nodeRed = await startNodeRed({
    settings: { nodesDir: STOCK_NODES },
    flows: [
      { id: 'tab', type: 'tab' },
      { id: 'port', type: 'serial-port', serialport, serialbaud: 115_200, ...framing },
      ...[
        { id: 'each', type: 'split', wires: [['ask']] },
        { id: 'ask', type: 'serial request', serial: 'port', wires: [['j']] },
        { id: 'j', type: 'join', mode: 'auto', wires: [['out']] },
        sink('out'),
      ].map((node) => ({ ...node, z: 'tab', x: 0, y: 0 })),
    ],
  });
  await nodeRed.waitForStatus('ask', /connected/);
  const scan = () => {
    nodeRed.send('each', { payload: commands() });
    return nodeRed.next('out');
  };
  return { scan, close: () => nodeRed.stop() };
}

/** Gives the median ratio of a contestant's time to that of the bare loop that ran beside it. */
async function ratio(board: object, enter: (path: string) => Promise<Contestant>): Promise<number> {
  const boards = await Promise.all([
    startBoard({ ...board, blockingMoves: true }),
    startBoard(board),
  ]);
  const pair = [await bareLoop(boards[0].path), await enter(boards[1].path)];
  const ratios: number[] = [];
  const stolen = watchStolenTime();
  // The first run warms up; the rest between runs lets the in-motion marker clear.
  for (let run = 0; run <= RUNS; run++) {
    const [bare = 0, other = 0] = await Promise.all(pair.map(({ scan }) => secondsOf(scan)));
    ratios.push(other / bare);
    await new Promise((resolve) => setTimeout(resolve, 1500));
  }
  for (const each of [...pair, ...boards]) await each.close();
  const [first, ...later] = ratios.map((each) => each.toFixed(3));
  console.log(`  first run, with start-up: ${first}; runs: ${later.join(' ')}`);
  console.log(`  processor time that other virtual machines took: ${stolen()}`);
  return median(ratios.slice(1));
}

async function main(): Promise<void> {
  for (const firmware of ['v0.4', 'v1.0.4'] satisfies Family[]) {
    const board = { firmware, ...MOTORS_ONLY };
    judge(`${firmware}, saved scan / bare loop`, await ratio(board, (path) => ours(path, 0)), {
      atMost: 1.03,
    });
    judge(`${firmware}, with 50 ms syncs`, await ratio(board, (path) => ours(path, 50)), {
      atMost: 1.05,
    });
  }
  if (!existsSync(STOCK_NODES)) {
    return console.log('For the stock nodes: npm ci --prefix bench/stock');
  }
  const stock = await ratio({ firmware: 'v0.4', ...MOTORS_ONLY }, stockNodes);
  console.log(`v0.4, stock nodes (nothing checked or saved) / bare loop: ${stock.toFixed(3)}`);
}

void main();
