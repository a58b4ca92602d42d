// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../../core/errors';
import { AXES, type Axis } from '../../core/position';
import { objectOf, POSITION } from '../../core/schema';
import { partOf } from '../../drivers/parts';
import { home as homeTo } from '../../stage/reference';
import { action } from '../action';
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
  description: "Drives axes to the board's own min or max switches. It cannot be stopped.",
  expand: withoutTrigger,
  changes: () => true,
  run: ({ direction = 'min', axes: listed = AXES }, { microscope, job }) =>
    microscope.own(job, async (driver) => {
      const axes: Axis[] = AXES.filter((axis) => listed.includes(axis));
      const ends = direction === 'both' ? (['min', 'max'] as const) : [direction];
      const endstops = partOf(driver, 'endstops');
      if (endstops.testMode()) {
        const cure = 'Set testMode to false first.';
        throw new StageError(
          'NOT_SUPPORTED',
          `Homing in test mode would not set the count. ${cure}`,
        );
      }
      for (const end of ends) await endstops.checkCanHome(end, axes);
      for (const [done, end] of ends.entries()) {
        job.progress({ done, total: ends.length, text: `homing to ${end}` });
        await homeTo(microscope, job, { end, axes });
      }
      await microscope.settings.refresh(['maxima', 'endstops'], driver);
      return microscope.stage.position;
    }),
});
