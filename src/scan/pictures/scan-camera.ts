// SPDX-License-Identifier: Apache-2.0
import type { Geometry } from '../../calibration/mapping-matrix';
import type { Rig } from '../../calibration/rig';
import type { Frame } from '../../camera/camera';
import { hasCode } from '../../core/errors';
import type { Imaging } from '../../imaging/imaging';

/** One job's camera, as a scan uses it. */
export interface ScanCamera {
  /** The seconds that the stage settles before a frame, unless `settleTime` is set. */
  settleSeconds: number;
  imaging: Pick<Imaging, 'run'>;
  /** Takes the best frame that the camera has, once the stage has settled. */
  still(): Promise<Frame>;
  rig(): Rig;
}

/** What `scan.json` keeps of a scan's camera, so that all its tiles agree. */
export interface Optics {
  width: number;
  height: number;
  /** The mapping for frames of this size, if the stage had one. */
  geometry?: Geometry;
}

/** Tries once more if the camera fails. */
export function withOneRetry<T>(attempt: () => Promise<T>): Promise<T> {
  return attempt().catch((error: unknown) => {
    if (!hasCode(error, 'CAMERA')) throw error;
    return attempt();
  });
}
