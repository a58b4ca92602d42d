// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../../core/numbers';
import type { ScanRig, Strategy, Target, Wait } from '../model';
import { type Layout, pointsPerRound } from '../plan/layout';

/** How a scan's rounds are made. */
export interface TimeLapseSetup {
  layout: Layout;
  /** Makes the strategy of one round, which numbers its points from 0. */
  makeRound: () => Strategy<Target>;
  isResumed: boolean;
  warn: (text: string) => void;
}

interface Round {
  number: number;
  firstIndex: number;
  strategy: Strategy<Target>;
  /** Set at its first point in this run. */
  lateness?: { seconds: number | undefined };
}

/** Gives the first round, from this one on, whose time has not passed. */
export function firstNotMissed({ every }: Layout, round: number, elapsed: number): number {
  return every > 0 ? Math.max(round, Math.floor(elapsed / every)) : round;
}

/** Repeats a round on a timetable; one that has begun is finished, however late that is. */
export function timeLapse({ layout, makeRound, isResumed, warn }: TimeLapseSetup): Strategy {
  let round: Round | undefined;
  const begin = (number: number): Round => {
    // A missed round leaves a gap in the points' numbers.
    const skipped = (number - (round?.number ?? 0)) * pointsPerRound(layout);
    return { number, firstIndex: (round?.firstIndex ?? 0) + skipped, strategy: makeRound() };
  };
  if (!isResumed) round = { ...begin(0), lateness: { seconds: undefined } };
  const retaken: number[] = [];
  let hasWaited = false;

  const next = async (rig: ScanRig): Promise<Target | Wait | undefined> => {
    const target = await round?.strategy.next(rig);
    if (round && target) {
      const index = round.firstIndex + target.indexInRound;
      return { late: latenessOf(layout, round, rig), ...target, round: round.number, index };
    }
    const wanted = round ? round.number + 1 : 0;
    const due = Math.min(firstNotMissed(layout, wanted, rig.elapsed()), layout.rounds);
    const again = retaken.find((number) => number >= wanted);
    hasWaited = again === undefined && due < layout.rounds && !hasWaited;
    if (hasWaited) return { waitUntil: wanted * layout.every };
    if (again === undefined && due > wanted) {
      warn(`The time of rounds ${wanted} to ${due - 1} has passed.`);
    }
    const number = again ?? due;
    if (number >= layout.rounds) return undefined;
    round = begin(number);
    return next(rig);
  };

  return {
    next,
    observe: (point, site) => {
      if (point.round !== round?.number) round = begin(point.round);
      round.strategy.observe({ ...point, index: point.index - round.firstIndex }, site);
    },
    retake: (point) => void retaken.push(point.round),
    preview: (limits) => makeRound().preview(limits),
  };
}

function latenessOf({ every }: Layout, round: Round, rig: ScanRig): number | undefined {
  const late = Math.round((rig.elapsed() - round.number * every) * 1000) / 1000;
  const isWorthMarking = every > 0 && late > clamp(every / 10, 0.1, 1);
  round.lateness ??= { seconds: isWorthMarking ? late : undefined };
  return round.lateness.seconds;
}
