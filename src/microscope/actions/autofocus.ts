// SPDX-License-Identifier: Apache-2.0
import { DEFAULT_FOCUS_RANGE, autofocus as findFocus } from '../../calibration/autofocus';
import { NUMBER, objectOf, objectWith, POSITION } from '../../core/schema';
import { action } from '../action';
import { CAMERA_CHOICE, runProcedure } from '../camera-work';
import { checkStageStayed, withoutTrigger } from '../triggers';

const INPUT = objectOf({
  camera: CAMERA_CHOICE,
  range: {
    type: 'integer',
    minimum: 20,
    maximum: 20_000,
    default: DEFAULT_FOCUS_RANGE,
    description: 'The z steps to sweep, from end to end.',
  },
});
const OUTPUT = objectWith({
  position: POSITION,
  sharpness: NUMBER,
  curve: { type: 'array', items: objectWith({ z: NUMBER, sharpness: NUMBER }) },
});

/** Moves z to the sharpest image. */
export const autofocus = action(
  INPUT,
  OUTPUT,
)({
  label: 'Autofocus',
  description: 'Sweeps z and stops at the sharpest image, at most one range from its start.',
  expand: withoutTrigger,
  changes: () => true,
  run: ({ camera, range }, call) => {
    checkStageStayed(call);
    return runProcedure(call, { camera }, async (rig) => {
      const { position, sharpness, curve } = await findFocus(rig, { range });
      return { position, sharpness, curve };
    });
  },
});
