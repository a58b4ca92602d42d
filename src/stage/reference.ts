// SPDX-License-Identifier: Apache-2.0
import { AXES, type Axis, ORIGIN, type Position, perAxis, subtract } from '../core/position';
import { partOf } from '../drivers/parts';
import type { Job } from '../jobs/job';
import { setAsidePositions, shiftSettings } from '../settings/reframe';
import type { Settings } from '../settings/settings';
import type { Stage } from './stage';
import { accepted, doubted, homed, renumbered, type Track, zeroed } from './track';

/** What giving the count a new meaning touches. */
export interface Referenced {
  stage: Stage;
  settings: Settings;
}

/** Makes the present position 0, 0, 0, keeping limits and places where they physically are. */
export async function zero({ stage, settings }: Referenced, job: Job): Promise<void> {
  const { tracker, driver, position } = stage;
  let failure: { error: unknown } | undefined;
  await tracker.during({}, async (before) => {
    const track = renumbered(before, await driver.zero());
    try {
      if (before.lost.length === 0) await shiftSettings(settings, subtract(ORIGIN, position));
      else {
        const aside = await setAsidePositions(settings);
        if (aside) job.warn(`The position was lost, so ${aside}. Set them anew.`);
      }
      return zeroed(track);
    } catch (error) {
      failure = { error };
      return track;
    }
  });
  if (failure) throw failure.error;
  await tracker.replace(tracker.track);
}

/** Trusts the stage to be at a position; an axis that is left out is where it was last read. */
export function acceptPosition({ stage }: Referenced, given: Partial<Position>): Promise<void> {
  const { tracker } = stage;
  const at = tracker.toPhysical({ ...stage.position, ...given });
  return tracker.replace(accepted(tracker.track, at));
}

/** Drives axes to one end's switches, which restores the trust in them. */
export async function home(
  { stage, settings }: Referenced,
  job: Job,
  request: { end: 'min' | 'max'; axes: readonly Axis[] },
): Promise<void> {
  const { tracker, driver } = stage;
  const endstops = partOf(driver, 'endstops');
  const was = tracker.track;
  await stage.turning(() =>
    tracker.during({}, async (before) => {
      const count = await endstops.home(request.end, request.axes, job.cancel);
      if (!count) return before;
      const track = homed(before, count, request);
      return shiftSettings(settings, tracker.flip(originShift(before, track, request))).then(
        () => track,
        () => doubted(track, 'the limits could not be saved after homing', request.axes),
      );
    }),
  );
  const { limits, places } = settings.values;
  if (tracker.track.frame !== was.frame && Object.keys({ ...limits, ...places }).length > 0) {
    job.warn('This first homing renumbered the position: check that limits and places still fit.');
  }
  await tracker.replace(tracker.track);
  job.cancel.throwIfAborted();
}

// Only a switch that was found before tells how the new numbers relate to the old.
function originShift(before: Track, after: Track, { end }: { end: 'min' | 'max' }): Position {
  const related = AXES.filter((axis) => before.switches[end][axis] !== undefined);
  return perAxis((axis) => (related.includes(axis) ? before.origin[axis] - after.origin[axis] : 0));
}
