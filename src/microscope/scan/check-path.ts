// SPDX-License-Identifier: Apache-2.0
import { subtract } from '../../core/position';
import { ignore } from '../../core/waiting';
import type { Layout } from '../../scan/plan/layout';
import { type PathTrace, type ScanPath, tracePath } from '../../scan/plan/trace';
import type { ScanStage } from '../../scan/scan-stage';
import { roundOf, type ScanSetup } from './parts';

/** Goes through a layout's rounds without moving, and throws if any leg is out of bounds. */
export async function checkPath(
  {
    microscope,
    job,
    record,
    stage,
  }: Pick<ScanSetup, 'microscope' | 'job' | 'record'> & { stage: ScanStage },
  layout: Layout,
  { nameOf }: Pick<ScanPath, 'nameOf'> = {},
): Promise<PathTrace> {
  const { driver, moveStart, longestPiece } = microscope.stage;
  const start = stage.toStagePosition(record.start);
  const rules = microscope.stage.rules({ backlash: stage.backlash() });
  const model = {
    ...moveStart,
    rules,
    bounds: stage.bounds(),
    timing: driver.timing,
    longestPiece,
  };
  const trace = (round: Layout): Promise<PathTrace> => {
    const path: ScanPath = {
      targets: () => roundOf(round, ignore).preview(stage),
      rounds: round.rounds,
      returnTo: record.plan.returnToStart === false ? undefined : start,
      shift: subtract(start, record.start),
      nameOf,
    };
    return tracePath(path, model, job.cancel);
  };
  const whole = await trace(layout);
  // Without a rare channel's height, z comes from another side, and overshoots elsewhere.
  const usual = layout.channels.filter(({ every = 1 }) => every === 1);
  if (usual.length < layout.channels.length) await trace({ ...layout, channels: usual });
  return whole;
}
