// SPDX-License-Identifier: Apache-2.0
// Cuts the power of computer and board at random instants of picture scans, resumes with
// findPosition, and judges by the simulator's hidden truth. It runs on a virtual clock.
// Usage: power-cuts.ts [cuts] [first seed] [group]
import { group } from '../src/core/d3';
import { longestAxis, subtract } from '../src/core/position';
import type { OpticsOptions } from '../src/simulator/optics/options';
import { type Random, seededRandom } from '../src/simulator/optics/random';
import { focusAt } from '../src/simulator/optics/truth';
import { type CutLab, cutLab } from '../test/scan/power-cut-trials';
import { DATA } from '../test/support/lab';
import { judge } from './support/figures';

const [CUTS, FIRST_SEED] = [Number(process.argv[2] ?? 200), Number(process.argv[3] ?? 1)];
const ONLY = process.argv[4];
const MAX_ERROR = 10;
const FIRMWARE = ['v1.0.4', 'v0.5.1'] as const;
const KINDS = ['grid', 'stack', 'focusing', 'time-lapse'] as const;

type Kind = (typeof KINDS)[number];
type Slide = Partial<OpticsOptions>;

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
  return { points, repeat: { count: 8, every: 120 }, focus: either(random, 'none', 'site') };
}

// Tries other instants until one falls within the scan.
async function cutShort(seed: number, kind: Kind, slide: Slide = {}): Promise<CutLab> {
  for (let attempt = 0; ; attempt++) {
    const random = seededRandom(seed, 7, 0);
    const settings = {
      zTowardSample: either(random, null, null, 1, -1),
      backlash: either(random, { x: 350, y: 350, z: 0 }, { x: 350, y: 350, z: 0 }, null),
      limits: { x: [-16_000, 16_000], y: [-16_000, 16_000] },
    };
    const firmware = FIRMWARE[Math.floor(seed / KINDS.length) % 2];
    const streams = kind === 'focusing' && random(0, 1) < 0.3;
    const optics = { format: 'png', ...slide } as const;
    const rig = await cutLab({ seed, firmware, settings, optics, streams });
    const { lab } = rig;
    const plan = { measure: 'camera', ...planOf(kind, rig.optics, random) };
    const { seconds } = await lab.do('scan', { ...plan, dryRun: true });
    let hasEnded = false;
    const ended = () => (hasEnded = true);
    lab.scan(plan).result.then(ended, ended);
    await lab.clock.advance(seededRandom(seed, 8, attempt)(0, 1300 * seconds));
    if (hasEnded) continue;
    // A real disk may also have kept what was not synced.
    const lastMove = `${DATA}/last-move.json`;
    if (random(0, 1) < 0.3) lab.disk.put(lastMove, lab.disk.bytes(lastMove));
    return rig;
  }
}

async function outcomeOf(rig: CutLab) {
  const { lab } = rig;
  const [wasLost, began] = [!lab.status.positionTrusted, lab.clock.now()];
  const before = lab.board.mechanics.motor;
  const { failure, exposures } = await rig.resume();
  const isTrusted = lab.status.positionTrusted;
  // Where all slack is corrected, the sample itself must be where the count says.
  const misses = lab.microscope.settings.values.backlash
    ? exposures.slice(1).map(({ shown, sample }) => longestAxis(subtract(shown, sample)))
    : [];
  return {
    wasLost,
    isTrusted,
    isResumed: isTrusted && !failure,
    error: isTrusted ? Math.max(rig.error(), ...misses) : 0,
    walked: isTrusted ? 0 : longestAxis(subtract(lab.board.mechanics.motor, before)),
    trespass: wasLost ? rig.trespass() : 0,
    seconds: (lab.clock.now() - began) / 1000,
    why: failure?.message.split('. The position cannot')[0] as string | undefined,
  };
}

async function trial(what: string, seed: number, slides: { before?: Slide; after?: Slide } = {}) {
  const kind = KINDS[seed % KINDS.length]!;
  const rig = await cutShort(seed, kind, slides.before);
  const saved = rig.lab.disk.paths().filter((path) => /\/tiles\/.*\.png$/.test(path)).length;
  await rig.cut(slides.after);
  const outcome = await outcomeOf(rig);
  const { wasLost, error, seconds, why } = outcome;
  const ending = why ?? `${wasLost ? 'found' : 'never lost'}, ${error} steps out`;
  console.log(`  ${what} ${seed}, ${kind}, ${saved} saved, ${seconds.toFixed(0)} s: ${ending}`);
  return { ...outcome, what, kind };
}

async function main(): Promise<void> {
  const all: Awaited<ReturnType<typeof trial>>[] = [];
  const run = async (what: string, count: number, slides?: (seed: number) => object) => {
    if (ONLY && ONLY !== what) return;
    for (let seed = FIRST_SEED; seed < FIRST_SEED + count; seed++) {
      all.push(await trial(what, seed, slides?.(seed)));
    }
  };
  const pitchOf = (seed: number) => Math.round(seededRandom(seed, 9, 0)(150, 1500));
  const few = ONLY ? CUTS : CUTS / 10;
  await run('dense', CUTS);
  await run('empty', few, () => ({ before: { specimen: { kind: 'empty' } } }));
  await run('repeating', few, (seed) => ({
    before: { specimen: { kind: 'grid', pitch: pitchOf(seed) } },
  }));
  await run('swapped', few, (seed) => ({ after: { seed: seed + 100_000 } }));

  const dense = all.filter(({ what }) => what === 'dense');
  for (const [kind, trials] of group(dense, (it) => it.kind)) {
    const [lost, resumed] = [
      trials.filter((it) => it.wasLost),
      trials.filter((it) => it.isResumed),
    ];
    console.log(`${kind}: ${trials.length} cuts, ${lost.length} lost, ${resumed.length} resumed`);
  }
  const most = (key: 'error' | 'walked' | 'trespass') => Math.max(...all.map((it) => it[key]));
  const failed = dense.filter(({ isResumed, error }) => !isResumed || error > MAX_ERROR);
  judge('% that did not resume', (100 * failed.length) / Math.max(1, dense.length), { atMost: 5 });
  judge('most steps from the true position', most('error'), { atMost: MAX_ERROR });
  const fooled = all.filter((it) => it.what !== 'dense' && it.wasLost && it.isTrusted);
  judge('trusted on an empty, repeating or swapped slide', fooled.length, { atMost: 0 });
  judge('steps nearer the slide than the scan, or past a limit', most('trespass'), { atMost: 0 });
  judge('steps from its start after a failed search', most('walked'), { atMost: 0 });
}

void main();
