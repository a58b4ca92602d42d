// SPDX-License-Identifier: Apache-2.0
import { objectOf, POSITION, UNITS } from '../../core/schema';
import { inUnits } from '../../stage/units';
import { action } from '../action';

/** Reads the position, without waiting for whoever has the stage. */
export const position = action(
  objectOf({ units: UNITS }),
  POSITION,
)({
  label: 'Position',
  description: 'Reads the position. While old firmware moves, it is the last one known.',
  changes: () => false,
  run: ({ units = 'steps' }, { microscope, job, read }) =>
    read(async () => {
      const now = await microscope.stage.tracker.read(await microscope.ready(job));
      return inUnits(now, units, microscope.settings.values);
    }),
});
