// SPDX-License-Identifier: Apache-2.0
// Judges each calibration against the hidden truth of seeded random microscopes.
//   npx tsx bench/calibration.ts [--seeds 20] [--first 1] [--travel 30000] [--raw] [--only range]
// --raw skips JPEG, which halves the time.
// --only takes any of focus,mapping,range,upstream,recentre.
import { parseArgs } from 'node:util';
import { messageOf } from '../src/core/errors';
import { type RigSetup, simulatedRig } from '../test/calibration/simulated-rig';
import * as trials from '../test/calibration/trials';
import { randomMicroscope } from '../test/support/random-microscope';
import { upstreamRangeOfMotion } from './calibration-upstream';

const { values: args } = parseArgs({
  options: {
    seeds: { type: 'string', default: '20' },
    first: { type: 'string', default: '1' },
    travel: { type: 'string', default: '30000' },
    raw: { type: 'boolean', default: false },
    only: { type: 'string', default: 'focus,mapping,range,upstream,recentre' },
  },
});

const TARGETS: Record<string, number> = {
  'focus error, steps': 8,
  'focus frames': 18,
  'mapping error, %': 0.5,
  'backlash error, steps': 5,
  'end error, % of field': 5,
  'past an end, % of field': 75,
  'limits outside an end, % of field': 0,
  'frames, ours / upstream': 0.5,
  'motor time, ours / upstream': 0.5,
};

type Row = Record<string, number>;
type Mapping = Parameters<typeof upstreamRangeOfMotion>[1];

async function upstreamTrial(
  setup: RigSetup,
  mapping?: Mapping,
): Promise<ReturnType<typeof trials.judgeEnds>> {
  // Its frames and motor time are what count, and JPEG would only slow the benchmark.
  const bench = simulatedRig({ ...setup, encoded: false });
  const ends = await upstreamRangeOfMotion(bench.rig, mapping ?? bench.trueMapping);
  return trials.judgeEnds(bench, ends);
}

async function measure(seed: number, failures: string[]): Promise<Row> {
  const drawn = { ...randomMicroscope(seed, { travel: Number(args.travel) }), encoded: !args.raw };
  const setup = seed % 3 === 0 ? trials.losingSteps(drawn) : drawn;
  const attempt = async <T>(name: string, trial: () => Promise<T>) => {
    if (!args.only.split(',').includes(name)) return undefined;
    return trial().catch((error) => void failures.push(`${name}, ${seed}: ${messageOf(error)}`));
  };
  const anywhereInSweep = Math.round(((seed * 0.618034) % 1) * 2000 - 1000);
  const focus = await attempt('focus', () =>
    trials.focusTrial(trials.defocused(setup, anywhereInSweep)),
  );
  const map = await attempt('mapping', () => trials.mappingTrial(setup));
  const ours = await attempt('range', () => trials.rangeTrial(setup, map?.mapping));
  const theirs = await attempt('upstream', () => upstreamTrial(setup, map?.mapping));
  const centre = await attempt('recentre', () => trials.recentreTrial(setup, map?.mapping));
  return {
    ...(focus && { 'focus error, steps': focus.error, 'focus frames': focus.frames }),
    ...(map && {
      'mapping error, %': 100 * map.error,
      'backlash error, steps': map.backlashError,
      'mapping frames': map.frames,
    }),
    ...(ours && {
      'end error, % of field': 100 * ours.error,
      'past an end, % of field': 100 * ours.pastEnd,
      'limits outside an end, % of field': 100 * ours.limitsOutside,
      'range frames': ours.frames,
      'range motor time, s': ours.motorSeconds,
    }),
    ...(theirs && {
      'upstream end error, % of field': 100 * theirs.error,
      'upstream past an end, % of field': 100 * theirs.pastEnd,
      'upstream outside an end, % of field': 100 * theirs.outside,
      'upstream frames': theirs.frames,
      'upstream motor time, s': theirs.motorSeconds,
    }),
    ...(ours &&
      theirs && {
        'frames, ours / upstream': ours.frames / theirs.frames,
        'motor time, ours / upstream': ours.motorSeconds / theirs.motorSeconds,
      }),
    ...(centre && { 'recentre error, % of field': 100 * centre.error }),
  };
}

function summarise(rows: Row[], name: string): Record<string, number | boolean> {
  const values = rows.flatMap((row) => row[name] ?? []).sort((a, b) => a - b);
  const [median, worst] = [values[values.length >> 1]!, values.at(-1)!];
  const target = TARGETS[name];
  return {
    runs: values.length,
    median: Number(median.toPrecision(3)),
    worst: Number(worst.toPrecision(3)),
    ...(target !== undefined && { target, met: worst <= target }),
  };
}

async function main(): Promise<void> {
  const rows: Row[] = [];
  const failures: string[] = [];
  for (let index = 0; index < Number(args.seeds); index++) {
    const seed = Number(args.first) + index;
    const row = await measure(seed, failures);
    console.error(`${seed}:`, ...Object.values(row).map((value) => Number(value.toPrecision(3))));
    rows.push(row);
  }
  const names = [...new Set(rows.flatMap(Object.keys))];
  const table = Object.fromEntries(names.map((name) => [name, summarise(rows, name)]));
  console.table(table);
  for (const failure of failures) console.log(`Failed: ${failure}`);
  const missed = Object.values(table).some(({ met }) => met === false);
  if (missed || failures.some((text) => !text.startsWith('upstream'))) process.exitCode = 1;
}

void main();
