// SPDX-License-Identifier: Apache-2.0
// Compares the fastest route with nearest neighbour, and times it. Run: npx tsx bench/route.ts
import { fastestRoute } from '../src/scan/plan/route';
import { nearestNeighbour, routeOptions, scattered, timeOf } from '../test/support/routes';
import { measureWork } from '../test/support/work';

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
  const options = routeOptions({ backlash: 100 });
  await measureWork(
    `${count} points`,
    async () => `${(await fastestRoute(points, options)).length} ordered`,
  );
}

async function main(): Promise<void> {
  for (const backlash of [0, 100, 300]) {
    for (const returns of [true, false]) await compare(backlash, returns);
  }
  for (const count of [300, 20_000, 200_000]) await time(count);
}

void main();
