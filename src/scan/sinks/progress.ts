// SPDX-License-Identifier: Apache-2.0
import type { Job } from '../../jobs/job';
import type { ScanSink, Target } from '../model';
import type { Layout } from '../plan/layout';

// So many points' worth of the estimate weigh against the measured pace.
const WEIGHT_OF_ESTIMATE = 3;

/** What a scan is expected to take. */
export interface ScanEstimate {
  layout: Pick<Layout, 'rounds' | 'every'>;
  pointsPerRound: number;
  secondsPerRound: number;
  pointsBefore: (target: Target) => number;
}

/** Shows how many points are done, and how long the rest will take. */
export function progress(job: Pick<Job, 'progress'>, expected: ScanEstimate): ScanSink {
  const { layout, pointsPerRound, secondsPerRound, pointsBefore } = expected;
  const total = pointsPerRound * layout.rounds;
  let points = WEIGHT_OF_ESTIMATE;
  let seconds = (secondsPerRound / pointsPerRound) * WEIGHT_OF_ESTIMATE;
  return {
    measured: ({ elapsed }, visit) => {
      [points, seconds] = [points + 1, seconds + visit.seconds];
      const [done, perPoint] = [pointsBefore(visit.target) + 1, seconds / points];
      const untilLastRound = (layout.rounds - 1) * layout.every - elapsed;
      const waiting = untilLastRound > 0 ? untilLastRound + pointsPerRound * perPoint : 0;
      const secondsLeft = Math.round(Math.max((total - done) * perPoint, waiting));
      job.progress({ done, total, secondsLeft });
    },
  };
}
