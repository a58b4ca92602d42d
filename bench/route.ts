// SPDX-License-Identifier: Apache-2.0
// Compares the fastest route with nearest neighbour, and times it. Run: npx tsx bench/route.ts
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { fastestRoute } from '../src/scan/plan/route';
import { nearestNeighbour, routeOptions, scattered, timeOf } from '../test/support/routes';

async function compare(backlash: number, returns: boolean): Promise<void> {
  const options = routeOptions({ backlash, returns });
  const ratios: number[] = [];
  for (let seed = 1; seed <= 10; seed++) {
    const points = scattered(300, seed);
    const fastest = timeOf(points, await fastestRoute(points, options), options);
    ratios.push(fastest / timeOf(points, nearestNeighbour(points, options), options));
  }
  const mean = ratios.reduce((sum, ratio) => sum + ratio) / ratios.length;
  console.log(
    `backlash ${backlash}, ${returns ? 'returning' : 'one way'}: ` +
      `${mean.toFixed(3)} of nearest neighbour (worst set ${Math.max(...ratios).toFixed(3)})`,
  );
  if (mean > 0.86) process.exitCode = 1;
}

async function time(count: number): Promise<void> {
  const points = scattered(count, 1);
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  await setTimeout(5);
  const before = process.cpuUsage();
  await fastestRoute(points, routeOptions({ backlash: 100 }));
  const { user, system } = process.cpuUsage(before);
  await setTimeout(5);
  delay.disable();
  console.log(
    `${count} points: ${((user + system) / 1e6).toFixed(2)} s of CPU, ` +
      `longest stall ${(delay.max / 1e6).toFixed(0)} ms`,
  );
}

async function main(): Promise<void> {
  for (const backlash of [0, 100, 300]) {
    for (const returns of [true, false]) await compare(backlash, returns);
  }
  for (const count of [300, 20_000, 200_000]) await time(count);
}

void main();
