// SPDX-License-Identifier: Apache-2.0
import type { Job } from '../../jobs/job';
import type { ScanSink, Target } from '../model';
import type { Timetable } from '../plan/timetable';
import type { ScanRecord } from '../record';

// So many points' worth of the estimate weigh against the measured pace.
const WEIGHT_OF_ESTIMATE = 3;

/** What a scan is expected to take. */
export interface ScanEstimate {
  record: Pick<ScanRecord, 'total'>;
  timetable: Timetable;
  pointsPerRound: number;
  secondsPerRound: number;
  pointsBefore: (target: Target) => number;
}

/** Shows how many points are done, and how long the rest will take. */
export function progress(job: Pick<Job, 'progress'>, expected: ScanEstimate): ScanSink {
  const { record, timetable, pointsPerRound, secondsPerRound, pointsBefore } = expected;
  let points = WEIGHT_OF_ESTIMATE;
  let seconds = (secondsPerRound / pointsPerRound) * WEIGHT_OF_ESTIMATE;
  return {
    measured: ({ elapsed }, visit) => {
      [points, seconds] = [points + 1, seconds + visit.seconds];
      const [done, perPoint] = [pointsBefore(visit.target) + 1, seconds / points];
      const { total } = record;
      const untilLastRound = (timetable.rounds - 1) * timetable.layout.every - elapsed;
      const waiting = untilLastRound > 0 ? untilLastRound + pointsPerRound * perPoint : 0;
      const secondsLeft = Math.round(Math.max((total - done) * perPoint, waiting));
      job.progress({ done, total, secondsLeft });
    },
  };
}
