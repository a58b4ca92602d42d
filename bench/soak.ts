// SPDX-License-Identifier: Apache-2.0
// Ten stages scan over pseudo-terminals through deploys and unplugs. Usage: soak.ts [minutes]
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { fasterClock } from '../src/core/clock';
import type { PtyService } from '../src/simulator/serve/pty';
import { FAMILY_NAMES, Simulator } from '../src/simulator/simulator';
import { type FlowNode, type NodeRedProcess, sink } from '../test/support/node-red-process';
import { servePty } from '../test/support/pty';
import { judge, median, megabytes } from './support/figures';
import type { Vitals } from './support/gauge-node';
import { GAUGE, startGauged } from './support/gauged-node-red';

const MINUTES = Number(process.argv[2] ?? 20);
const PHASES = 10;
const FAULT_EVERY_MS = 4000;
const PLAN = { x: { count: 10, step: 100 }, y: { count: 10, step: 100 }, measure: 'light' };
const WITH_SENSOR = FAMILY_NAMES.filter((name) => !/early|clone/.test(name));

const light = ({ x, y }: { x: number; y: number }) => 5000 + x / 100 + y;
const totals = { deploys: 0, unplugs: 0, resumes: 0, accepts: 0 };

interface Rig {
  name: string;
  board: Simulator;
  pty: PtyService;
  /** How often each point has reached the flow. */
  reported: Map<string, number>;
}

type Sample = Pick<Vitals, 'heap' | 'rss' | 'descriptors' | 'listeners'>;

async function makeRig(index: number): Promise<Rig> {
  const firmware = WITH_SENSOR[index % WITH_SENSOR.length];
  const count = { x: 0, y: 0, z: 7 };
  const board = new Simulator({
    clock: fasterClock(2),
    firmware,
    count,
    mechanics: { slack: 0 },
    light,
  });
  return {
    name: `s${index}`,
    board,
    pty: await servePty(board),
    reported: new Map<string, number>(),
  };
}

function flowOf({ name, pty }: Rig, note: number): FlowNode[] {
  const [scan, control, end] = [`${name}-scan`, `${name}-control`, `${name}-end`];
  const stage = `${name}-stage`;
  return [
    { id: stage, type: 'openflexure-stage', name, port: pty.path, note },
    { id: scan, type: 'openflexure-scan', stage, wires: [[`${name}-point`], [end]] },
    { id: control, type: 'openflexure-control', stage, wires: [[end]] },
    { id: `${name}-events`, type: 'openflexure-events', stage },
    { id: `${name}-catch`, type: 'catch', scope: [scan, control], wires: [[end]] },
    ...[end, `${name}-point`].map(sink),
  ];
}

class Soak {
  /** Requests wait for this, since a node that is being deployed is not there to take them. */
  private deployed: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly nodeRed: NodeRedProcess,
    private readonly rigs: Rig[],
  ) {}

  /** Scans until `end`, as an operator would who resumes whatever was cut short. */
  async keepScanning(rig: Rig, end: number): Promise<void> {
    for (let isWhole = true; !isWhole || Date.now() < end; ) {
      const { error, payload } = await this.ask(rig, 'scan', isWhole ? PLAN : { resume: 'last' });
      if (!isWhole && payload?.count > 0) totals.resumes++;
      isWhole = error === undefined;
      for (const { scan } of this.nodeRed.unread(`${rig.name}-point`).splice(0)) {
        const key = `${scan.id} ${scan.index}`;
        if (!scan.ended) rig.reported.set(key, (rig.reported.get(key) ?? 0) + 1);
      }
      if (error?.code === 'POSITION_LOST') {
        totals.accepts++;
        await this.ask(rig, 'control', 'accept-position');
      } else if (error) await delay(300);
    }
  }

  async keepDisturbing(end: number): Promise<void> {
    for (await delay(FAULT_EVERY_MS); Date.now() < end; await delay(FAULT_EVERY_MS)) {
      if ((totals.deploys + totals.unplugs) % 4 === 3) await (this.deployed = this.deploy());
      else {
        const { pty } = this.rigs[(totals.unplugs++ * 7) % this.rigs.length] as Rig;
        await pty.unplug();
        await delay(700);
        await pty.plugIn();
      }
    }
  }

  private async deploy(): Promise<void> {
    await delay(50);
    const flows = this.rigs.flatMap((rig) => flowOf(rig, totals.deploys + 1));
    const type = (['full', 'flows', 'nodes'] as const)[totals.deploys++ % 3];
    await this.nodeRed.deploy([...flows, ...GAUGE], type);
  }

  // A Catch node that is deployed too hears nothing, so a deploy stands in for its error.
  private async ask({ name }: Rig, node: string, payload: unknown): Promise<any> {
    await this.deployed;
    const [before, answers] = [this.deployed, this.nodeRed.unread(`${name}-end`)];
    answers.length = 0;
    this.nodeRed.send(`${name}-${node}`, { payload });
    while (answers.length === 0 && this.deployed === before) await delay(20);
    await this.deployed;
    return answers.shift() ?? { error: { code: 'STOPPED' } };
  }
}

function countFaults({ userDir }: NodeRedProcess, rigs: Rig[]): { points: number; faults: number } {
  let [points, faults] = [0, 0];
  for (const { name, board, reported } of rigs) {
    const scans = join(userDir, 'openflexure', name, 'scans');
    for (const folder of readdirSync(scans)) {
      const lines = readFileSync(join(scans, folder, 'points.csv'), 'utf8')
        .trim()
        .split('\n');
      const rows = lines.slice(1).map((line) => line.split(',').map(Number));
      const isRight = ([index, x = 0, y = 0, , , value]: number[], at: number) =>
        index === at && value === light({ x, y });
      points += rows.length;
      faults += Math.abs(100 - rows.length) + rows.filter((row, at) => !isRight(row, at)).length;
    }
    faults += [...reported.values()].filter((times) => times > 1).length;
    if (board.mechanics.motor.x !== 0 || board.mechanics.motor.y !== 0) faults++;
  }
  return { points, faults };
}

async function main(): Promise<void> {
  const rigs = await Promise.all(Array.from({ length: 10 }, (_, index) => makeRig(index)));
  const { nodeRed, vitals } = await startGauged({ flows: rigs.flatMap((rig) => flowOf(rig, 0)) });
  const soak = new Soak(nodeRed, rigs);
  const samples: Sample[] = [];
  // Each phase ends at rest, so that the samples can be compared.
  for (let phase = 0; phase < PHASES; phase++) {
    const end = Date.now() + (MINUTES * 60_000) / PHASES;
    await Promise.all([
      soak.keepDisturbing(end),
      ...rigs.map((rig) => soak.keepScanning(rig, end)),
    ]);
    await delay(2000);
    const { heap, rss, descriptors, listeners } = await vitals({ collect: true });
    samples.push({ heap: megabytes(heap), rss: megabytes(rss), descriptors, listeners });
    console.log(JSON.stringify(samples.at(-1)));
  }
  const { points, faults } = countFaults(nodeRed, rigs);
  console.log(`${points} points in ${MINUTES} minutes`, totals);
  const growth = (key: keyof Sample) =>
    median(samples.slice(-3).map((it) => it[key])) -
    median(samples.slice(1, 4).map((it) => it[key]));
  judge('Growth of the heap, MB', growth('heap'), { atMost: 3 });
  judge('Growth of descriptors', growth('descriptors'), { atMost: 0 });
  judge('Growth of listeners', growth('listeners'), { atMost: 0 });
  judge('Points lost, doubled or wrong, and stages astray', faults, { atMost: 0 });
  await nodeRed.stop();
  for (const { pty } of rigs) await pty.close();
}

void main();
