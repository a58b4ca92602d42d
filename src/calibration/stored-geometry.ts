// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import type { SettingValues } from '../settings/built-in';
import type { Geometry } from './mapping-matrix';

/** Gives the stored mapping, or throws `NOT_CALIBRATED` for `what`, which needs it. */
export function storedGeometry({ cameraMapping }: SettingValues, what: string): Geometry {
  if (!cameraMapping) throw notMapped(what);
  // The setting's schema fixes the lengths of its lists, which its type does not show.
  const { matrix, resolution } = cameraMapping;
  return { matrix, resolution } as Geometry;
}

/** Makes the error for work that needs the camera mapping. */
export function notMapped(what: string): StageError {
  return new StageError(
    'NOT_CALIBRATED',
    `${what} needs a measured camera mapping. Focus on a sample, and press Map camera in the ` +
      'control panel or run the camera-mapping node.',
  );
}
