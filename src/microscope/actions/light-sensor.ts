// SPDX-License-Identifier: Apache-2.0
import { objectOf, objectWith } from '../../core/schema';
import { partOf } from '../../drivers/parts';
import { action, type Call } from '../action';
import { checkStageStayed, type MeasurementHooks } from '../triggers';

const INPUT = objectOf({
  samples: { type: 'integer', minimum: 1, maximum: 1000, default: 1 },
});
const OUTPUT = objectWith({
  intensity: { type: 'number', description: 'The mean of the samples.' },
  gain: { type: 'number' },
  integrationTime: { type: ['number', 'null'], description: 'Seconds; null for an ADS1115.' },
  saturated: { type: 'boolean', description: 'At least one sample was at the top of the scale.' },
  samples: { type: 'integer' },
});

/** Reads the light sensor, without waiting for whoever has the stage. */
export const lightSensor = action(
  INPUT,
  OUTPUT,
)({
  label: 'Read the light sensor',
  description: 'Gives the mean of some readings, with the gain that they were taken at.',
  changes: () => false,
  run: ({ samples = 1 }, call: Call<MeasurementHooks>) => {
    const { microscope, job } = call;
    checkStageStayed(call);
    return call.read(async () => {
      const sensor = partOf(await microscope.ready(job), 'lightSensor');
      await microscope.stage.settle(job.cancel);
      const first = await sensor.read();
      let { intensity: sum, saturated } = first;
      for (let sample = 1; sample < samples; sample++) {
        job.cancel.throwIfAborted();
        const reading = await sensor.read();
        sum += reading.intensity;
        saturated ||= reading.saturated;
      }
      const { gain, integrationTime = null } = first;
      return { intensity: sum / samples, gain, integrationTime, saturated, samples };
    });
  },
});
