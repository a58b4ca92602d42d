// SPDX-License-Identifier: Apache-2.0

import { Pacer } from '../../core/pacer';
import type { Position } from '../../core/position';
import { ignore } from '../../core/waiting';
import type { Hold } from '../../settings/settings';
import { pointsPerRound } from '../plan/layout';
import type { Plan } from '../plan/plan';
import { type Target, targetsOf } from '../plan/targets';
import { roundSeconds } from './dry-run';
import type { Ending } from './ending';
import type { Way } from './measure';
import type { Point } from './result';
import { backlashOf, type PreparedScan, pointsBefore, type ScanCall } from './setup';
import type { Books, Visitor } from './visitor';

// So many points' worth of the estimate weigh against the measured pace.
const WEIGHT_OF_ESTIMATE = 3;
// A move shares the event loop by itself, and a pause before each one would delay it.
const POINTS_BETWEEN_PAUSES = 32;

/** Takes the stage through the points that a scan has left, round by round. */
export class Rounds {
  private readonly perRound: number;
  private readonly pacer: Pacer;
  private readonly pace: { points: number; seconds: number };

  constructor(
    private readonly scan: PreparedScan,
    private readonly call: ScanCall,
    private readonly parts: Books & { visitor: Visitor; ending: Ending },
  ) {
    this.perRound = pointsPerRound(scan.layout);
    this.pacer = new Pacer(call.job.cancel);
    const perPoint = roundSeconds(scan, call.tools) / scan.rehearsal.points;
    this.pace = { points: WEIGHT_OF_ESTIMATE, seconds: perPoint * WEIGHT_OF_ESTIMATE };
  }

  /** Resolves when every point is saved and the stage is where the plan ends. */
  async run(): Promise<void> {
    const { journal, tally, ending } = this.parts;
    const { plan } = this.scan.record;
    const isSatisfied = await this.runRounds();
    const saved = journal.flush().then(() => {
      if (!isSatisfied) tally.missUpTo(this.scan.layout.rounds);
    });
    saved.catch(ignore);
    ending.anticipate(saved);
    if (!plan.goToBest) await this.park();
    await saved;
    const { best } = tally.summary;
    if (plan.goToBest) await (best ? this.moveTo(best.position) : this.park());
  }

  private async runRounds(): Promise<boolean> {
    const { tally, timetable, begunRounds } = this.parts;
    const { layout, record, age } = this.scan;
    if (tally.last && satisfies(tally.last, record.plan)) return true;
    let next = tally.last ? tally.last.index + 1 : 0;
    let isFresh = age === undefined;
    while (next < this.perRound * layout.rounds) {
      let round = Math.floor(next / this.perRound);
      // A round that has begun is finished, however late that is.
      if (!isFresh && next % this.perRound === 0) {
        round = begunRounds.find((begun) => begun >= round) ?? (await this.awaitRound(round));
      }
      if (round >= layout.rounds) break;
      const late = isFresh ? undefined : timetable.lateness(round);
      if (await this.runRound(round, { next, late })) return true;
      [next, isFresh] = [(round + 1) * this.perRound, false];
    }
    return false;
  }

  private async awaitRound(wanted: number): Promise<number> {
    const { job, tools } = this.call;
    const { timetable, journal } = this.parts;
    const { rounds } = this.scan.layout;
    if (timetable.firstNotMissed(wanted) < rounds) {
      await this.park();
      await journal.flush();
      await job.stepAside(async () => {
        await timetable.waitFor(wanted, job.cancel);
        await job.whilePaused();
      });
      await tools.ready(job);
    }
    const round = Math.min(timetable.firstNotMissed(wanted), rounds);
    if (round > wanted) job.warn(`The time of rounds ${wanted} to ${round - 1} has passed.`);
    return round;
  }

  private async runRound(round: number, from: { next: number; late?: number }): Promise<boolean> {
    const { settings, stage } = this.call.tools;
    const { driver } = stage;
    const hold = settings.hold();
    const way = this.wayWith(hold);
    const { layout, probe } = this.scan;
    let isSatisfied = false;
    try {
      for (const target of targetsOf(layout, round, (site) =>
        probe.scout?.tilesOf(site, round, way),
      )) {
        const mayPause = target.index % POINTS_BETWEEN_PAUSES === 0;
        if (mayPause && this.pacer.due()) await this.pacer.pause();
        if (target.index < from.next) continue;
        isSatisfied = satisfies(
          await this.runPoint(target, { hold, way, late: from.late }),
          this.scan.record.plan,
        );
        if (isSatisfied) break;
      }
    } catch (error) {
      await hold.release(driver).catch(ignore);
      throw error;
    }
    await hold.release(driver);
    return isSatisfied;
  }

  private async runPoint(
    target: Target,
    { hold, way, late }: { hold: Hold; way: Way; late: number | undefined },
  ): Promise<Point> {
    const { job, tools } = this.call;
    if (job.paused) {
      await hold.release(tools.stage.driver);
      await job.whilePaused();
    }
    const began = this.parts.timetable.elapsed;
    const { scout } = this.scan.probe;
    const aimed = scout ? await scout.aim(target, way) : target;
    await way.approach(aimed.position, aimed.channel);
    const point = await this.parts.visitor.visit(aimed, late);
    scout?.recall(point);
    this.pace.points++;
    this.pace.seconds += this.parts.timetable.elapsed - began;
    this.showProgress(pointsBefore(this.scan, target.index) + 1);
    return point;
  }

  private wayWith(hold: Hold): Way {
    const { tools } = this.call;
    const { stage } = tools;
    return {
      approach: async (position, channel) => {
        await this.moveTo(position);
        if (channel) await hold.apply(new Map(Object.entries(channel.set)), stage.driver);
      },
      today: (position) => this.parts.visitor.today(position),
      room: () => ({
        bounds: stage.bounds(),
        backlash: stage.rules(backlashOf(this.scan.record.plan, tools)).backlash,
      }),
    };
  }

  private showProgress(done: number): void {
    const { record, layout } = this.scan;
    const perPoint = this.pace.seconds / this.pace.points;
    const busy = (record.total - done) * perPoint;
    const untilLastRound = this.parts.timetable.secondsUntil(layout.rounds - 1);
    const waiting = untilLastRound > 0 ? untilLastRound + this.scan.rehearsal.points * perPoint : 0;
    const secondsLeft = Math.round(Math.max(busy, waiting));
    this.call.job.progress({ done, total: record.total, secondsLeft });
  }

  private async park(): Promise<void> {
    const { plan, start } = this.scan.record;
    if (plan.returnToStart !== false) await this.moveTo(start);
  }

  private moveTo(position: Position): Promise<void> {
    const { tools, job } = this.call;
    const { backlash } = backlashOf(this.scan.record.plan, tools);
    return tools.stage.moveTo(this.parts.visitor.today(position), { backlash, signal: job.cancel });
  }
}

function satisfies({ value }: Point, { until = {} }: Plan): boolean {
  const { above = Infinity, below = -Infinity } = until;
  return typeof value === 'number' && (value > above || value < below);
}
