// SPDX-License-Identifier: Apache-2.0
// Runs a week's time-lapse through random outages, deploys, edits and power cuts, on a virtual
// clock, and judges it against where the simulated sample truly was.
// Usage: week.ts [rounds] [seeds] [first seed] [frame width]
import { runWeek } from '../test/scan/week';
import { judge } from './support/figures';

const [ROUNDS = 672, SEEDS = 1, FIRST_SEED = 1, WIDTH = 416] = process.argv.slice(2).map(Number);
const FAULTS = { faultShare: 0.2, maxMinutes: 120 };

async function main(): Promise<void> {
  for (let seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
    const week = await runWeek({ rounds: ROUNDS, seed, width: WIDTH, ...FAULTS });
    const { result, saved, misses, wrongRounds, surprises, untold } = week;
    const { missed, late, status } = result;
    const faults = Object.entries(week.counts).map(([what, count]) => `${count} ${what}`);
    console.log(`Seed ${seed}: ${faults.join(', ')}`);
    const rounds = `${missed.length} rounds missed, ${late.length} late`;
    console.log(`It is ${status}: ${saved.length} pictures, ${rounds}.`);
    for (const { point, pixels } of misses.filter((it) => it.pixels > 2).slice(0, 10)) {
      console.log(`  ${pixels.toFixed(1)} px: ${JSON.stringify(point)}`);
    }
    for (const text of surprises) console.log(`  ${text}`);
    judge('ends other than by a deploy or a power cut', surprises.length, { atMost: 0 });
    judge(
      'rounds neither saved once nor listed as missed',
      wrongRounds.length + Number(week.isOutOfOrder),
      { atMost: 0 },
    );
    judge('points without their picture', week.withoutPicture, { atMost: 0 });
    judge('missed rounds without a problem event', untold.length, { atMost: 0 });
    judge(`most pixels from the site, of ${WIDTH}`, misses[0]!.pixels, { atMost: 2 });
  }
}

void main();
