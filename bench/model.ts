// SPDX-License-Identifier: Apache-2.0
// Plays random sequences of requests and faults: `npx tsx bench/model.ts [sequences] [first seed]`.
import fc from 'fast-check';
import { play } from '../test/model/play';
import { GEOMETRIES, scenarios } from '../test/model/scenarios';

const BATCH = 250;
const [sequences = 20_000, firstSeed = 1000] = process.argv.slice(2).map(Number);
const onBothGeometries = fc
  .tuple(scenarios, fc.constantFrom(...GEOMETRIES))
  .map(([scenario, geometry]) => ({ ...scenario, geometry }));

async function main(): Promise<void> {
  const outcomes: Record<string, number> = {};
  const property = fc.asyncProperty(onBothGeometries, async (scenario) => {
    for (const outcome of await play(scenario)) outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
  });
  let played = 0;
  for (let seed = firstSeed; seed < firstSeed + sequences / BATCH; seed++) {
    const run = await fc.check(property, { seed, numRuns: BATCH, endOnFailure: true });
    played += run.numRuns;
    console.log(`Seed ${seed}: ${run.failed ? 'FAILED' : 'passed'}, ${played} sequences so far`);
    if (!run.failed) continue;
    console.log(String(run.errorInstance), `\n${JSON.stringify(run.counterexample?.[0])}`);
    process.exitCode = 1;
  }
  console.log(Object.fromEntries(Object.entries(outcomes).sort(([a], [b]) => a.localeCompare(b))));
}

void main();
