// SPDX-License-Identifier: Apache-2.0
// Cuts the power of computer and board at random instants of picture scans, resumes with
// findPosition, and judges by the simulator's hidden truth. It runs on a virtual clock. Each scan
// is cut several times, so errors may add up; where the position stays lost, a hand mends it.
// Usage: power-cuts.ts [cuts] [first seed] [dense | empty | repeating | swapped]
import { group, max, mean } from '../src/core/d3';
import { longestAxis, subtract } from '../src/core/position';
import type { OpticsOptions } from '../src/simulator/optics/options';
import { type Random, seededRandom } from '../src/simulator/optics/random';
import { focusAt } from '../src/simulator/optics/truth';
import { type CutLab, cutLab, type Slide } from '../test/scan/power-cut-trials';
import { DATA } from '../test/support/lab';
import { judge } from './support/figures';

const [CUTS, FIRST_SEED] = [Number(process.argv[2] ?? 200), Number(process.argv[3] ?? 1)];
const ONLY = process.argv[4];
const CUTS_PER_SCAN = 9;
const MAX_ERROR = 10;
const FIRMWARE = ['v1.0.4', 'v0.5.1'] as const;
const KINDS = ['grid', 'stack', 'focusing', 'time-lapse'] as const;

type Kind = (typeof KINDS)[number];
type Cut = Awaited<ReturnType<typeof cutAndResume>> & { sample: string; kind: Kind };

/** The slide during the scan, and after each cut. */
const SAMPLES: Record<string, (seed: number) => { before?: Slide; after?: Slide }> = {
  dense: () => ({}),
  empty: () => ({ before: { specimen: { kind: 'empty' } } }),
  repeating: (seed) => ({
    before: { specimen: { kind: 'grid', pitch: Math.round(seededRandom(seed, 9, 0)(150, 1500)) } },
  }),
  swapped: (seed) => ({ after: { seed: seed + 100_000 } }),
};

const tiles = (count: number) => ({ x: { count }, y: { count }, overlap: 0.2, centred: true });
const either = <T>(random: Random, ...choices: T[]): T =>
  choices[Math.floor(random(0, choices.length))]!;

function planOf(kind: Kind, optics: OpticsOptions, random: Random): object {
  if (kind === 'grid') return { ...tiles(5), order: either(random, 'snake', 'raster', 'spiral') };
  if (kind === 'stack') return { ...tiles(5), z: { count: 7, step: 50 } };
  if (kind === 'focusing') return { ...tiles(6), focus: either(random, 'surface', 'tile') };
  const points = [0, 1, 2, 3].map((corner) => {
    const x = Math.round((corner % 3 ? 1 : -1) * random(4000, 10_000));
    const y = Math.round((corner > 1 ? 1 : -1) * random(4000, 10_000));
    return { x, y, z: Math.round(focusAt(optics, x, y)) };
  });
  // The stage moves for most of each round, which is the hard case.
  return { points, repeat: { count: 12, every: 120 }, focus: either(random, 'none', 'site') };
}

async function cutAndResume(rig: CutLab, slide: Slide | undefined) {
  const { lab } = rig;
  await rig.cut(slide);
  const [wasLost, began, before] = [
    !lab.status.positionTrusted,
    lab.clock.now(),
    rig.truePosition(),
  ];
  const { failure, result } = await rig.resume();
  const isTrusted = lab.status.positionTrusted;
  return {
    result,
    wasLost,
    isTrusted,
    error: isTrusted ? rig.error() : 0,
    walked: isTrusted ? 0 : longestAxis(subtract(rig.truePosition(), before)),
    trespass: rig.trespass(),
    seconds: (lab.clock.now() - began) / 1000,
    why: failure?.message.split('. The position cannot')[0] as string | undefined,
  };
}

async function* cutsOfScan(sample: string, seed: number): AsyncGenerator<Cut> {
  const random = seededRandom(seed, 7, 0);
  const [kind, firmware] = [KINDS[seed % 4]!, FIRMWARE[Math.floor(seed / 4) % 2]];
  const { before: optics, after } = SAMPLES[sample]!(seed);
  const backlash = random(0, 1) < 0.7 ? { x: 350, y: 350, z: 0 } : null;
  const limits = { x: [-15_000, 15_000], y: [-15_000, 15_000] };
  const settings = { zTowardSample: either(random, null, null, 1, -1), backlash, limits };
  const streams = seed % 12 === 10;
  const rig = await cutLab({ seed, firmware, settings, optics, streams });
  const { lab } = rig;
  const plan = { measure: 'camera', ...planOf(kind, rig.optics, random) };
  const { seconds } = await lab.do('scan', { ...plan, dryRun: true });
  for (let { result } = lab.scan(plan), last: Cut | undefined; ; ) {
    let ending: { failure?: Error } | undefined;
    result.then(
      () => (ending = {}),
      (failure) => (ending = { failure }),
    );
    // Exponential waits make every instant of the scan equally likely.
    await lab.clock.advance((-Math.log(1 - random(0, 1)) * 1000 * seconds) / CUTS_PER_SCAN);
    // With all slack corrected, the sample itself must be where each picture says; but for the trial.
    const taken = rig.exposures.splice(0).slice(1);
    if (last) {
      const miss = max(backlash ? taken : [], (it) => longestAxis(subtract(it.shown, it.sample)));
      const why = last.why ?? ending?.failure?.message;
      yield { ...last, why, error: last.isTrusted ? Math.max(last.error, miss ?? 0) : 0 };
    }
    if (ending || lab.status.job === null) return;
    // A real disk may also have kept what was not synced.
    const lastMove = `${DATA}/last-move.json`;
    if (random(0, 1) < 0.3) lab.disk.put(lastMove, lab.disk.bytes(lastMove));
    last = { ...(await cutAndResume(rig, after)), sample, kind };
    ({ result } = last);
    if (last.isTrusted && !after) continue;
    await lab.do('control', 'stop');
    await lab.do('control', { command: 'accept-position', position: rig.truePosition() });
    rig.attach();
    ({ result } = lab.scan({
      resume:
        lab.disk
          .paths()
          .find((it) => it.endsWith('/scan.json'))
          ?.split('/')
          .at(-2) ?? 'last',
    }));
  }
}

async function cutsOn(sample: string, count: number): Promise<Cut[]> {
  const cuts: Cut[] = [];
  for (let seed = FIRST_SEED; cuts.length < count; seed++) {
    // The other samples get few cuts, so they are spread over more slides.
    const enough = sample === 'dense' ? count : Math.min(count, cuts.length + 2);
    for await (const cut of cutsOfScan(sample, seed)) {
      const ending = cut.why ?? `${cut.wasLost ? 'found' : 'not lost'}, ${cut.error} steps out`;
      console.log(`  ${sample} ${seed}, ${cut.kind}, ${cut.seconds.toFixed(0)} s: ${ending}`);
      if (cuts.push(cut) === enough) break;
    }
  }
  return cuts;
}

async function main(): Promise<void> {
  const all: Cut[] = [];
  for (const sample of ONLY ? [ONLY] : Object.keys(SAMPLES)) {
    all.push(...(await cutsOn(sample, ONLY || sample === 'dense' ? CUTS : Math.ceil(CUTS / 8))));
  }
  const isResumed = ({ why, error }: Cut) => why === undefined && error <= MAX_ERROR;
  const dense = all.filter(({ sample }) => sample === 'dense');
  for (const [kind, cuts] of group(dense, (it) => it.kind)) {
    const lost = cuts.filter(({ wasLost }) => wasLost);
    const counts = `${cuts.length} cuts, ${lost.length} lost, ${cuts.filter(isResumed).length} resumed`;
    console.log(
      `${kind}: ${counts}; a search takes ${mean(lost, (it) => it.seconds)?.toFixed(0)} s`,
    );
  }
  const most = (key: 'error' | 'walked' | 'trespass') => max(all, (it) => it[key]) ?? 0;
  const failed = dense.filter((cut) => !isResumed(cut)).length;
  judge('% that did not resume', (100 * failed) / Math.max(1, dense.length), { atMost: 5 });
  judge('most steps from the true position', most('error'), { atMost: MAX_ERROR });
  const fooled = all.filter((it) => it.sample !== 'dense' && it.wasLost && it.isTrusted);
  judge('trusted on an empty, repeating or swapped slide', fooled.length, { atMost: 0 });
  judge('steps nearer the slide than the scan, or past a limit', most('trespass'), { atMost: 0 });
  judge('steps from its start after a failed search', most('walked'), { atMost: 0 });
}

void main();
