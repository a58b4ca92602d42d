// SPDX-License-Identifier: Apache-2.0
import { randomLcg } from '../../src/core/d3';
import { StageError } from '../../src/core/errors';
import type { Position } from '../../src/core/position';
import type { Point } from '../../src/scan/point';
import type { ScanResult } from '../../src/scan/result';
import { readPointsCsv } from '../../src/scan/store/points-csv';
import { driftLab, EVERY, perRound } from './drift-trials';

const MINUTE = 60_000;
const SITES = {
  A: { x: 0, y: 0, z: 0 },
  B: { x: 5000, y: 800, z: 0 },
  C: { x: 2000, y: -4500, z: 0 },
};
const CHANNELS = [
  { name: 'bright', set: { illumination: 0.32 } },
  { name: 'dim', set: { illumination: 0.16 }, zOffset: 20, every: 4 },
];
const FAULTS = ['cable', 'board power', 'camera', 'deploy', 'edit', 'power cut'] as const;
// So that even a short run has a missed round, and each other fault in a move.
const FIRST_OFFSETS = [-1000, 3000, 3000, 3000, 3000, 3000];
const ROUND_MS = 25_000;

type Sites = Record<string, Position>;

export interface WeekOptions {
  rounds: number;
  seed: number;
  /** The share of the rounds that have a fault; most fall while the stage works. */
  faultShare: number;
  /** The longest outage. */
  maxMinutes: number;
  width?: number;
}

/** A time-lapse under the incubator example's flow, with nobody to help it. */
class Incubator {
  readonly counts: Record<string, number> = {};
  /** The sites after each edit that was taken, and when that was. */
  readonly edits: { time: number; sites: Sites; set?: string }[] = [
    { time: -Infinity, sites: SITES },
  ];
  readonly toldMissed = new Set<number>();
  readonly surprises: string[] = [];
  result: ScanResult | undefined;
  /** Why the last resume or search failed. */
  lastError = '';
  private readonly awayUntil = { board: 0, camera: 0 };
  private boots = 0;

  constructor(
    private readonly slide: Awaited<ReturnType<typeof driftLab>>,
    private readonly random: () => number,
    private readonly maxMinutes: number,
  ) {}

  /** Starts the flow in the present process. */
  deployFlow(camera = this.slide.attach()) {
    const { lab } = this.slide;
    const boot = ++this.boots;
    const later = (ms: number, work: () => void) =>
      lab.clock.after(ms, () => boot === this.boots && work());
    const frame = camera.frame.bind(camera);
    camera.frame = (request) =>
      lab.clock.now() < this.awayUntil.camera
        ? Promise.reject(new StageError('CAMERA', 'It is away.'))
        : frame(request);
    const mend = () =>
      void lab
        .start('control', 'find-position')
        .then(() => lab.start('control', 'resume'))
        .catch((error) => {
          this.lastError = String(error);
          later(MINUTE, mend);
        });
    lab.microscope.events.on('problem', ({ code, round, index }) => {
      if (round !== undefined && index === undefined) this.toldMissed.add(round);
      if (code !== 'POSITION_LOST') return;
      this.count('positions lost while it ran');
      later(1, mend);
    });
    const resume = () => {
      this.follow(lab.start('scan', { resume: 'last', findPosition: true }));
      later(5 * MINUTE, resume);
    };
    later(100, resume);
  }

  follow(scan: Promise<ScanResult>) {
    scan.then(
      (result) => {
        if (result.id) this.result = result;
      },
      (error) => {
        // A resume that cannot begin is sent again, but only a deploy may end one that has begun.
        const isExpected = error.result ? error.result.status === 'interrupted' : error.code;
        if (!isExpected) this.surprises.push(String(error));
        this.lastError = String(error);
        if (!error.result) this.count(`resumes put off by ${error.code}`);
      },
    );
  }

  async suffer(fault: (typeof FAULTS)[number]) {
    const { lab } = this.slide;
    const ms = 2000 * ((this.maxMinutes * MINUTE) / 2000) ** this.random();
    if (fault === 'edit') return this.edit();
    this.count(fault);
    if (fault === 'camera') {
      this.awayUntil.camera = Math.max(this.awayUntil.camera, lab.clock.now() + ms);
    } else if (fault !== 'deploy') this.unplug(ms, { losePower: fault !== 'cable' });
    if (fault !== 'deploy' && fault !== 'power cut') return;
    this.boots++;
    if (fault === 'deploy') await lab.run(lab.microscope.close());
    else {
      lab.kill();
      lab.disk.powerCut();
      await lab.clock.advance(ms);
    }
    lab.boot();
    this.deployFlow();
  }

  private unplug(ms: number, how: { losePower: boolean }) {
    const { clock, board } = this.slide.lab;
    if (how.losePower && this.slide.lab.microscope.stage.tracker.isMoving) {
      this.count('power lost in a move');
    }
    board.faults.unplug(how);
    this.awayUntil.board = Math.max(this.awayUntil.board, clock.now() + ms - 1);
    clock.after(ms, () => clock.now() >= this.awayUntil.board && board.faults.plugIn());
  }

  private async edit() {
    const { lab } = this.slide;
    const { sites } = this.edits.at(-1)!;
    const name = 'ABCDE'[Math.floor(this.random() * 5)]!;
    const spot = () => Math.round((this.random() - 0.5) * 12_000);
    const { [name]: old, ...others } = sites;
    const drops = old && Object.keys(others).length > 1 && this.random() < 0.5;
    const position = { x: spot(), y: spot(), z: 0 };
    const change = drops ? { remove: [name] } : { set: { [name]: position } };
    const time = lab.clock.wallTime();
    try {
      await lab.do('control', { command: 'edit-scan', ...change });
      this.edits.push(
        drops
          ? { time, sites: others }
          : { time, sites: { ...sites, [name]: position }, set: name },
      );
      this.count('edit');
    } catch (error) {
      this.count(`edits refused with ${(error as StageError).code}`);
    }
  }

  private count(what: string) {
    this.counts[what] = (this.counts[what] ?? 0) + 1;
  }
}

/** Runs a time-lapse through random faults, and judges its folder against the simulator's truth. */
export async function runWeek({ rounds, seed, faultShare, maxMinutes, width = 192 }: WeekOptions) {
  const optics = { seed, width, height: (width * 3) / 4 };
  const slide = await driftLab(optics, { drift: perRound(6.3, -3.7) });
  const { lab } = slide;
  await lab.set({ illumination: 0 });
  const random = randomLcg(seed);
  const incubator = new Incubator(slide, random, maxMinutes);
  const points = Object.entries(SITES).map(([name, at]) => ({ name, ...at }));
  const began = lab.clock.now();
  incubator.follow(slide.start(rounds, { points, channels: CHANNELS, onError: 'retry' }).result);
  incubator.deployFlow(slide.camera);
  let faults = 0;
  for (let round = 1; round < rounds - 1; round++) {
    if (random() >= faultShare) continue;
    const offset = FIRST_OFFSETS[faults] ?? random() * (random() < 0.7 ? ROUND_MS : EVERY * 1000);
    const wait = began + round * EVERY * 1000 + offset - lab.clock.now();
    if (wait < 0) continue;
    await lab.clock.advance(wait);
    // Each kind in turn, so that a short run has them all.
    await incubator.suffer(FAULTS[faults++ % FAULTS.length]!);
  }
  const end = began + rounds * EVERY * 1000 + 2 * maxMinutes * MINUTE;
  while (!incubator.result && lab.clock.now() < end) await lab.clock.advance(MINUTE);
  const { result, counts, surprises } = incubator;
  if (!result) {
    throw new Error(`It never ended: ${JSON.stringify([incubator.lastError, counts, surprises])}`);
  }
  const saved: Point[] = [];
  const disk = lab.microscope.host.disk;
  for await (const { point } of readPointsCsv(disk, `${result.folder}/points.csv`)) {
    saved.push(point);
  }
  const hasPicture = ({ tile }: Point) => lab.disk.bytes(`${result.folder}/${tile}`) !== undefined;
  return {
    result,
    counts,
    surprises,
    saved,
    withoutPicture: saved.filter((it) => !hasPicture(it)).length,
    untold: result.missed.filter((round) => !incubator.toldMissed.has(round)),
    lamp: lab.board.lampLevel,
    ...judgeRounds(saved, { slide, incubator, rounds }),
  };
}

function judgeRounds(
  saved: Point[],
  {
    slide,
    incubator,
    rounds,
  }: { slide: Awaited<ReturnType<typeof driftLab>>; incubator: Incubator; rounds: number },
) {
  const { edits, result } = incubator;
  const fileEdits =
    JSON.parse(slide.lab.disk.text(`${result!.folder}/edits.json`) ?? '{}').edits ?? [];
  const startedAt = Date.parse(saved[0]!.time) - saved[0]!.elapsed * 1000;
  const wrongRounds: number[] = [];
  const misses: { point: Point; pixels: number }[] = [];
  const homes = new Map<string, Position>();
  let applied = 0;
  for (let round = 0; round < rounds; round++) {
    let isRight = true;
    for (; fileEdits[applied]?.round <= round; applied++) {
      homes.delete(edits[applied + 1]!.set ?? '');
    }
    // An edit must hold at the latest from the first round that is due after it.
    if ((edits[applied + 1]?.time ?? Infinity) < startedAt + round * EVERY * 1000 - 1000) {
      isRight = !saved.some((it) => it.round === round);
    }
    const { sites } = edits[applied]!;
    const channels = CHANNELS.filter(({ every = 1 }) => round % every === 0);
    const wanted = Object.keys(sites).flatMap((site) =>
      channels.map(({ name }) => `${site} ${name}`),
    );
    const taken = saved.filter((it) => it.round === round);
    const expected = result!.missed.includes(round) ? [] : wanted;
    isRight &&= taken.map((it) => `${it.name} ${it.channel}`).join() === expected.join();
    for (const point of taken) {
      const [name, truth] = [point.name!, slide.sampleAt(point)];
      if (!homes.has(name)) {
        isRight &&= point.position.x === sites[name]?.x && point.position.y === sites[name]?.y;
      }
      const home = homes.get(name) ?? truth;
      homes.set(name, home);
      const steps = Math.hypot(truth.x - home.x, truth.y - home.y);
      misses.push({ point, pixels: (steps * slide.optics.width) / slide.optics.field.width });
    }
    if (!isRight) wrongRounds.push(round);
  }
  const isOutOfOrder = saved.some((it, at) => at > 0 && it.index <= saved[at - 1]!.index);
  return { wrongRounds, isOutOfOrder, misses: misses.sort((a, b) => b.pixels - a.pixels) };
}
