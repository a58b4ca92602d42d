// SPDX-License-Identifier: Apache-2.0
import type { StageError } from '../../core/errors';
import { clamp } from '../../core/numbers';
import type { Interrupt, ScanRig, Strategy, Target, Wait } from '../model';
import { isTimed, type Layout, type Site } from '../plan/layout';
import type { Timetable } from '../plan/timetable';
import type { Point } from '../point';

/** Rounds that will have no points, and the fault that cost them, if it was not only time. */
export interface MissedRounds {
  first: number;
  last: number;
  cause?: StageError | undefined;
}

/** How a scan's rounds are made. */
export interface TimeLapseSetup {
  timetable: Timetable;
  /** Makes the strategy of one round, which numbers its points from 0. */
  makeRound: (layout: Layout) => Strategy<Target>;
  isResumed: boolean;
  onMissed: (rounds: MissedRounds) => void;
}

interface Round {
  number: number;
  firstIndex: number;
  strategy: Strategy<Target>;
  hasPoints?: boolean;
  /** Set at its first point in this run, and again after an outage. */
  lateness?: { seconds: number | undefined } | undefined;
}

// The scan's clock counts whole milliseconds.
const ROUNDING_S = 0.001;

/** Gives the first round, from this one on, whose time has not passed. */
export function firstNotMissed({ every }: Layout, round: number, elapsed: number): number {
  return every > 0 ? Math.max(round, Math.floor(elapsed / every)) : round;
}

/** Repeats a round on a timetable; one that has a point is finished, however late that is. */
export function timeLapse(setup: TimeLapseSetup): Strategy {
  const rounds = new Rounds(setup);
  return {
    next: (rig) => rounds.next(rig),
    observe: (point, site) => rounds.observe(point, site),
    retake: (point) => void rounds.retaken.push(point.round),
    interrupt: (interrupt) => rounds.interrupt(interrupt),
    preview: (limits) =>
      (rounds.present?.strategy ?? setup.makeRound(setup.timetable.latest)).preview(limits),
  };
}

class Rounds {
  present: Round | undefined;
  readonly retaken: number[] = [];
  /** The first round that has neither begun nor been missed. */
  private wanted = 0;
  private hasWaited = false;

  constructor(private readonly setup: TimeLapseSetup) {
    if (!setup.isResumed) this.begin(0).lateness = { seconds: undefined };
  }

  async next(rig: ScanRig): Promise<Target | Wait | undefined> {
    const { timetable } = this.setup;
    const round = this.present;
    const target = await round?.strategy.next(rig);
    if (round && target) {
      const index = round.firstIndex + target.indexInRound;
      const late = latenessOf(timetable.layout, round, rig);
      return { late, ...target, round: round.number, index };
    }
    this.present = undefined;
    const wait = await timetable.inOrder(() => this.beginOrWait(rig.elapsed()));
    return this.present ? this.next(rig) : wait;
  }

  observe(point: Point, site: Site): void {
    const round = point.round === this.present?.number ? this.present : this.begin(point.round);
    round.hasPoints = true;
    round.strategy.observe({ ...point, index: point.index - round.firstIndex }, site);
  }

  interrupt({ elapsed, cause }: Interrupt): boolean {
    const { layout } = this.setup.timetable;
    const round = this.present;
    if (!isTimed(layout)) return false;
    if (round?.hasPoints) {
      round.lateness = undefined;
      this.missBefore(firstNotMissed(layout, 0, elapsed), cause);
      return false;
    }
    this.wanted = round?.number ?? this.wanted;
    [this.present, this.hasWaited] = [undefined, false];
    if (!cause) return false;
    this.missBefore(firstNotMissed(layout, 0, elapsed + ROUNDING_S) + 1, cause);
    return true;
  }

  private beginOrWait(elapsed: number): Wait | undefined {
    const { layout, rounds, noRoundsLeft } = this.setup.timetable;
    const again = this.retaken.find((number) => number >= this.wanted);
    const due = again ?? firstNotMissed(layout, this.wanted, elapsed);
    const waitUntil = this.wanted * layout.every;
    // Even a round that is due frees the stage first, for the requests that are waiting.
    const mustWait = !this.hasWaited || elapsed + ROUNDING_S < waitUntil;
    this.hasWaited = again === undefined && due < rounds && mustWait;
    if (this.hasWaited) return { waitUntil, cutShort: noRoundsLeft };
    if (again === undefined) this.missBefore(due);
    if (due < rounds) this.begin(due);
    else this.setup.timetable.isClosed = true;
    return undefined;
  }

  // A missed round leaves a gap in the points' numbers.
  private begin(number: number): Round {
    const { timetable, makeRound } = this.setup;
    const strategy = makeRound(timetable.layoutOf(number));
    this.present = { number, firstIndex: timetable.pointsBefore(number), strategy };
    this.wanted = number + 1;
    timetable.begun = number;
    return this.present;
  }

  private missBefore(round: number, cause?: StageError): void {
    const { timetable, onMissed } = this.setup;
    const [first, last] = [this.wanted, Math.min(round, timetable.rounds) - 1];
    if (last < first) return;
    this.wanted = last + 1;
    timetable.begun = last;
    onMissed({ first, last, cause });
  }
}

function latenessOf({ every }: Layout, round: Round, rig: ScanRig): number | undefined {
  const late = Math.round((rig.elapsed() - round.number * every) * 1000) / 1000;
  const isWorthMarking = every > 0 && late > clamp(every / 10, 0.1, 1);
  round.lateness ??= { seconds: isWorthMarking ? late : undefined };
  return round.lateness.seconds;
}
