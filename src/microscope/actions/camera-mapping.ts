// SPDX-License-Identifier: Apache-2.0
import { DEFAULT_MAX_RESIDUAL, mapCamera } from '../../calibration/camera-mapping';
import { correctionFor } from '../../calibration/dead-band';
import type { PlaneAxis } from '../../calibration/mapping-matrix';
import { ORIGIN } from '../../core/position';
import { objectOf } from '../../core/schema';
import { CAMERA_MAPPING } from '../../settings/built-in/camera';
import { action } from '../action';
import { CAMERA_CHOICE, runProcedure } from '../camera-work';
import { writeSettings } from '../write-settings';

const INPUT = objectOf({
  camera: CAMERA_CHOICE,
  apply: {
    type: 'boolean',
    default: true,
    description: 'Keep the mapping, and set the x and y backlash from it.',
  },
  maxResidual: {
    type: 'number',
    exclusiveMinimum: 0,
    maximum: 1,
    default: DEFAULT_MAX_RESIDUAL,
    description: 'The worst misfit that passes.',
  },
});

/** Measures how steps move the image, and the dead bands of x and y. */
export const cameraMapping = action(
  INPUT,
  CAMERA_MAPPING,
)({
  label: 'Map the camera to the stage',
  description: 'Measures steps for each pixel, and the slack of x and y. Focus first.',
  changes: () => true,
  run: ({ camera, apply = true, maxResidual }, call) =>
    runProcedure(call, { camera }, async (rig) => {
      const mapping = await mapCamera(rig, { maxResidual });
      if (!apply) return mapping;
      const was = call.microscope.settings.values.backlash ?? ORIGIN;
      const corrected = (axis: PlaneAxis): number =>
        (Math.sign(was[axis]) || 1) * correctionFor(mapping.backlash[axis]);
      const backlash = { x: corrected('x'), y: corrected('y'), z: was.z };
      await writeSettings({ cameraMapping: mapping, backlash }, call);
      return mapping;
    }),
});
