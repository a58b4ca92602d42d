// SPDX-License-Identifier: Apache-2.0
// Judges align against the simulated beam's true coupling, on a virtual clock.
// Usage: align.ts [seeds] [days of holding]
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { beamLab, PEAK } from '../test/align/beam';
import { judge, median, megabytes } from './support/figures';

const SEEDS = Number(process.argv[2] ?? 200);
const DAYS = Number(process.argv[3] ?? 7);
const HOUR_MS = 3600_000;

// Where the noise is 1% of the peak, the start is below any usable floor and must be searched from.
const CASES = [
  { name: '1% of the reading', noise: { ofReading: 0.01 }, floor: 0.01 * PEAK },
  { name: '1% of the peak', noise: { ofPeak: 0.01 }, floor: 0.05 * PEAK },
];

async function climbs({ name, noise, floor }: (typeof CASES)[number]): Promise<void> {
  const [losses, readings] = [[], []] as [number[], number[]];
  for (let seed = 1; seed <= SEEDS; seed++) {
    const slack = 40 + (seed % 17) * 10;
    const { lab, align, coupling } = await beamLab({ seed, noise, slack });
    if (seed % 2 === 0) await lab.set({ backlash: slack + 20 });
    readings.push((await align({ floor, save: false })).readings);
    losses.push(100 * (1 - coupling()));
  }
  console.log(`noise of ${name}, median readings: ${median(readings)}`);
  judge('  most readings', Math.max(...readings), { atMost: 60 });
  judge('  most light lost, in percent', Math.max(...losses), { atMost: 2 });
}

function heapAfterCollecting(): number {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  return process.memoryUsage().heapUsed;
}

async function holding(): Promise<void> {
  const perHour = (steps: number): number => steps / 3600;
  const drift = { x: perHour(2.5), y: perHour(-3), z: perHour(1) };
  const { lab, hold, coupling } = await beamLab({ drift });
  const { result } = hold(60, { range: 1200 });
  const [losses, heaps] = [[], []] as [number[], number[]];
  for (let hour = 1; hour <= 24 * DAYS; hour++) {
    await lab.clock.advance(HOUR_MS);
    while (lab.status.state === 'busy') await lab.clock.advance(100);
    losses.push(100 * (1 - coupling()));
    // The lab's own record of the commands is not the product's memory, nor are its files.
    lab.sent.length = 0;
    if (hour % 24 === 0) heaps.push(heapAfterCollecting());
  }
  await lab.do('control', 'cancel');
  await lab.run(result).catch(() => undefined);
  console.log(`holding for ${DAYS} days, heap each day in MB: ${heaps.map(megabytes).join(', ')}`);
  judge('  most light lost, in percent', Math.max(...losses), { atMost: 5 });
  judge('  MB of growth after the first day', megabytes(heaps.at(-1)! - heaps[0]!), { atMost: 5 });
}

async function main(): Promise<void> {
  for (const each of CASES) await climbs(each);
  if (DAYS > 0) await holding();
}

void main();
