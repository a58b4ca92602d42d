// SPDX-License-Identifier: Apache-2.0
import { DEFAULT_MAX_RESIDUAL, mapCamera } from '../../calibration/camera-mapping';
import { correctionFor } from '../../calibration/dead-band';
import type { Geometry, PlaneAxis } from '../../calibration/mapping-matrix';
import { isSameLens, stepsAcross } from '../../calibration/scale';
import { storedGeometry } from '../../calibration/stored-geometry';
import { ORIGIN } from '../../core/position';
import { objectOf } from '../../core/schema';
import type { SettingValues } from '../../settings/built-in';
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
      const { values } = call.microscope.settings;
      const was = values.backlash ?? ORIGIN;
      const corrected = (axis: PlaneAxis): number =>
        (Math.sign(was[axis]) || 1) * correctionFor(mapping.backlash[axis]);
      const backlash =
        mapping.motorSlack === undefined
          ? { x: corrected('x'), y: corrected('y'), z: was.z }
          : correctionFor(mapping.motorSlack);
      const scale = scaleForNewLens(values, mapping);
      await writeSettings({ cameraMapping: mapping, backlash, ...scale?.change }, call);
      if (scale) call.job.warn(scale.warning);
      return mapping;
    }),
});

// A step is as long under any lens, so the field grows with the steps across it.
function scaleForNewLens(
  values: SettingValues,
  mapping: Geometry,
): { change: { fieldWidth: number }; warning: string } | undefined {
  if (!values.fieldWidth || !values.cameraMapping) return undefined;
  const before = storedGeometry(values, 'The scale');
  if (isSameLens(mapping, before)) return undefined;
  const scaled = (values.fieldWidth * stepsAcross(mapping)) / stepsAcross(before);
  const fieldWidth = Number(scaled.toPrecision(4));
  const warning =
    `The magnification has changed, so fieldWidth went from ${values.fieldWidth} to ` +
    `${fieldWidth} µm. If you had already set the scale for this lens, set it again.`;
  return { change: { fieldWidth }, warning };
}
