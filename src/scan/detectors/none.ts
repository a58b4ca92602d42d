// SPDX-License-Identifier: Apache-2.0
import type { Job } from '../../jobs/job';
import type { Stage } from '../../stage/stage';
import type { Detector } from '../model';

/** Measures nothing, and only lets the stage settle. */
export function none(stage: Pick<Stage, 'settle'>, job: Pick<Job, 'cancel'>): Detector {
  return {
    cost: { seconds: 0, settleSeconds: 0 },
    measure: () => stage.settle(job.cancel).then(() => ({})),
  };
}
