// SPDX-License-Identifier: Apache-2.0
import { partOf } from '../../drivers/parts';
import type { Job } from '../../jobs/job';
import type { Stage } from '../../stage/stage';
import type { Detector } from '../model';

/** Reads the light sensor once the stage has settled, or throws `NOT_SUPPORTED` now. */
export function light(stage: Pick<Stage, 'driver' | 'settle'>, job: Pick<Job, 'cancel'>): Detector {
  return {
    cost: { seconds: partOf(stage.driver, 'lightSensor').readingTime, settleSeconds: 0 },
    measure: async () => {
      await stage.settle(job.cancel);
      // By the driver of the moment, since the link may be remade between rounds.
      const reading = await partOf(stage.driver, 'lightSensor').read();
      const { intensity: value, gain, integrationTime, saturated } = reading;
      const flags = saturated ? ['saturated'] : undefined;
      return { value, payload: value, light: { gain, integrationTime, saturated }, flags };
    },
  };
}
