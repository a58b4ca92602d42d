// SPDX-License-Identifier: Apache-2.0
import type { Reading } from '../../calibration/align/model';
import { INTEGER, NUMBER, objectWith, POSITION, TEXT, type TypeOf } from '../../core/schema';
import { partOf } from '../../drivers/parts';
import { action, type Call } from '../action';
import { AlignLog } from '../align/align-log';
import { Alignment, type AlignParts } from '../align/alignment';
import { ALIGN_REQUEST, planOf } from '../align/request';
import { type ReadingOutlet, sensorOf } from '../align/sensor';
import { checkStageStayed, type MeasurementHooks, withoutTrigger } from '../triggers';

const OUTPUT = objectWith(
  {
    position: POSITION,
    value: { ...NUMBER, description: 'The last reading there.' },
    readings: { ...INTEGER, description: 'How many were taken.' },
    warnings: { type: 'array', items: TEXT },
  },
  { folder: TEXT },
);

type Result = TypeOf<typeof OUTPUT>;

/** What an align node adds to its request. */
export interface AlignHooks extends MeasurementHooks {
  onReading?: ReadingOutlet;
  /** With `hold`, takes the result of the first climb and of each check that has a signal. */
  onHeld?: (result: Result) => void;
}

/** Moves to the highest reading nearby, and may keep the stage there. */
export const align = action(
  ALIGN_REQUEST,
  OUTPUT,
)({
  label: 'Align',
  description:
    "Finds a signal and climbs to the light sensor's highest reading. With hold it stays on " +
    'that until it is stopped or cancelled.',
  expand: withoutTrigger,
  changes: () => true,
  run: (request, call: Call<AlignHooks>) => {
    const { microscope, job, labelOf, hooks } = call;
    checkStageStayed(call);
    const plan = planOf(request, labelOf);
    const sensor = sensorOf(plan, call, hooks.onReading);
    let log: AlignLog | undefined;
    const work = microscope.withStage(job, async (driver) => {
      const { stage, settings } = microscope;
      if (!plan.wait) partOf(driver, 'lightSensor');
      if (Object.keys(settings.values.limits).length > 0) stage.tracker.requireTrust();
      log = new AlignLog(request, call);
      await log.open();
      return findAndHold({ microscope, job, plan, sensor, log }, hooks);
    });
    return work.then(
      (result) => log!.close().then(() => result),
      async (error: unknown) => {
        await log?.close({ error });
        throw error;
      },
    );
  },
});

async function findAndHold(parts: AlignParts, { onHeld }: AlignHooks): Promise<Result> {
  const { microscope, plan, log } = parts;
  const resultOf = ({ value }: Reading): Result => {
    return { position: microscope.stage.position, value, ...log.summary };
  };
  const alignment = new Alignment(parts);
  const result = resultOf(await alignment.find());
  await log.flush();
  if (!plan.hold) return result;
  onHeld?.(result);
  return alignment.hold(plan.hold.every, (reading) => onHeld?.(resultOf(reading)));
}
