// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import { AXES, type Axis } from '../../core/position';
import { objectOf, POSITION } from '../../core/schema';
import { partOf } from '../../drivers/parts';
import type { SettingValues } from '../../settings/built-in';
import { home as homeTo, type Switch } from '../../stage/homing';
import { action, type Call } from '../action';
import { withoutTrigger } from '../triggers';

const INPUT = objectOf({
  direction: { type: 'string', enum: ['min', 'max', 'both'], default: 'min' },
  axes: {
    type: 'array',
    items: { type: 'string', enum: AXES },
    minItems: 1,
    description: 'List the axes, as in ["x", "y"]; all three by default.',
  },
});

/** Drives axes to their end switches, which restores the trust in their position. */
export const home = action(
  INPUT,
  POSITION,
)({
  label: 'Home',
  description: "Drives axes to the board's own min or max switches, one at a time.",
  expand: withoutTrigger,
  changes: () => true,
  run: ({ direction = 'min', axes = AXES }, call) =>
    call.microscope.withStage(call.job, async (driver) => {
      const { settings, stage } = call.microscope;
      if (stage.delta) {
        throw new StageError(
          'NOT_SUPPORTED',
          'A Delta Stage cannot home, since a motor that runs alone raises or drops the sample. ' +
            'Move it to a known place, and send the control node "accept-position" or "zero".',
        );
      }
      const endstops = partOf(driver, 'endstops');
      if (endstops.testMode()) {
        const text = 'Homing in test mode would not set the count. Set testMode to false first.';
        throw new StageError('NOT_SUPPORTED', text);
      }
      const ends = direction === 'both' ? (['min', 'max'] as const) : [direction];
      for (const end of ends) await endstops.checkCanHome(end, axes);
      const switches = ends.flatMap((end) =>
        safeOrder(end, settings.values)
          .filter((axis) => axes.includes(axis))
          .map((axis) => ({ end, axis })),
      );
      await homeEach(switches, call);
      await settings.refresh(['maxima', 'endstops'], driver);
      return stage.position;
    }),
});

// z backs away from the sample before x and y move, and approaches it after.
function safeOrder(end: Switch['end'], { zTowardSample, invert }: SettingValues): readonly Axis[] {
  const heading = (end === 'min') === invert.z ? 1 : -1;
  return zTowardSample === -heading ? ['z', 'x', 'y'] : AXES;
}

async function homeEach(switches: Switch[], { microscope, job }: Call): Promise<void> {
  const { stage, settings } = microscope;
  const { coordinatesId } = stage.tracker.track;
  try {
    for (const [done, target] of switches.entries()) {
      job.progress({ done, total: switches.length, text: `homing ${target.axis}` });
      await homeTo(microscope, target, job.cancel);
    }
  } finally {
    const { limits, places } = settings.values;
    const wasRenumbered = stage.tracker.track.coordinatesId !== coordinatesId;
    if (wasRenumbered && Object.keys({ ...limits, ...places }).length > 0) {
      job.warn('This first homing renumbered the position: check that limits and places fit.');
    }
  }
}
