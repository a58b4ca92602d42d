// SPDX-License-Identifier: Apache-2.0
import type { CameraTiming } from './camera';
import type { CameraHttp } from './camera-http';

/** What the parts of one camera share. */
export interface CameraContext extends CameraTiming {
  http: CameraHttp;
}
