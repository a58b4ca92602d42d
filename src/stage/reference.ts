// SPDX-License-Identifier: Apache-2.0
import { ORIGIN, type Position, subtract } from '../core/position';
import type { Job } from '../jobs/job';
import type { Settings } from '../settings/settings';
import { setAsidePositions, shiftSettings } from '../settings/stored-positions';
import type { Stage } from './stage';
import { accepted, renumbered, zeroed } from './track';

/** What a zero, a homing or an accepted position changes. */
export interface StageParts {
  stage: Stage;
  settings: Settings;
}

// The settings and the position are two files, so a crash can fall between them.
const CUT_SHORT = 'a zero was cut short, so check that limits and places still fit';

/** Makes the present position 0, 0, 0, keeping limits and places where they physically are. */
export async function zero(parts: StageParts, job: Job): Promise<void> {
  const { tracker, driver } = parts.stage;
  const { failure } = await tracker.changeCount({ because: CUT_SHORT }, async (before) => {
    const track = renumbered(before, await driver.zero());
    return adjustSettings(parts, job).then(
      () => ({ track: zeroed(track), failure: undefined }),
      (error: unknown) => ({ track, failure: { error } }),
    );
  });
  if (failure) throw failure.error;
  await tracker.replace(tracker.track);
}

/** Trusts the stage to be at a position; an axis that is left out is where it was last read. */
export function acceptPosition({ stage }: StageParts, given: Partial<Position>): Promise<void> {
  const { tracker } = stage;
  const at = tracker.toPhysical({ ...stage.position, ...given });
  return tracker.replace(accepted(tracker.track, at));
}

async function adjustSettings({ stage, settings }: StageParts, job: Job): Promise<void> {
  if (stage.tracker.isTrusted) return shiftSettings(settings, subtract(ORIGIN, stage.position));
  const aside = await setAsidePositions(settings);
  if (aside) job.warn(`The position was lost, so ${aside}. Set them anew.`);
}
