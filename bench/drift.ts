// SPDX-License-Identifier: Apache-2.0
// Judges drift correction against where the simulated sample truly was, on a virtual clock.
// Usage: drift.ts [rounds] [seeds] [part of a specimen's name]
import type { OpticsOptions, Specimen } from '../src/simulator/optics/options';
import { driftLab, EVERY, perRound, roundsWith } from '../test/scan/drift-trials';
import { judge } from './support/figures';

const ROUNDS = Number(process.argv[2] ?? 672);
const SEEDS = Number(process.argv[3] ?? 1);
const ONLY = process.argv[4] ?? '';
const FRAME = { width: 416, height: 312, format: 'jpeg' } as const;

// Each cell lasts half a day, and a crawling one covers a pixel in each round.
const culture = (stillShare: number): Specimen => ({
  kind: 'culture',
  spacing: 250,
  lifeSeconds: 48 * EVERY,
  crawl: 380,
  stillShare,
});

const CASES: { name: string; optics: Partial<OpticsOptions>; atMost?: number }[] = [
  { name: 'tissue', optics: {}, atMost: 2 },
  {
    name: 'few cells, much dust',
    optics: { specimen: { kind: 'smear', spacing: 900 }, dust: 25 },
    atMost: 2,
  },
  { name: 'cells that come and go', optics: { specimen: culture(1) }, atMost: 2 },
  { name: 'half of the cells crawl', optics: { specimen: culture(0.5) }, atMost: 2 },
  // Nothing in view stays, so no picture can tell drift from the cells' mean motion.
  { name: 'all of the cells crawl', optics: { specimen: culture(0) } },
];

async function main(): Promise<void> {
  for (const { name, optics, atMost } of CASES.filter((it) => it.name.includes(ONLY))) {
    let worst = 0;
    for (let seed = 1; seed <= SEEDS; seed++) {
      const slide = await driftLab({ ...FRAME, ...optics, seed }, { drift: perRound(6.3, -3.7) });
      const { points } = await slide.scan(ROUNDS);
      const miss = Math.max(...slide.misses(points));
      const [keys, unsure] = ['key', 'unsure'].map(
        (it) => roundsWith(points, `drift-${it}`).length,
      );
      const frames = (slide.exposures.length / ROUNDS).toFixed(2);
      console.log(
        `  ${miss.toFixed(2)} px, ${keys} keys, ${unsure} unsure, ${frames} frames a round`,
      );
      worst = Math.max(worst, miss);
    }
    if (atMost) judge(`${name}, most pixels from the site`, worst, { atMost });
    else console.log(`${name}, most pixels from the site: ${worst.toFixed(2)}`);
  }
}

void main();
