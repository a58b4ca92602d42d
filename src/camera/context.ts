// SPDX-License-Identifier: Apache-2.0
import type { CameraTiming } from './camera';
import type { CameraHttp } from './camera-http';
import type { Devices } from './devices';

/** What the parts of one camera share. */
export interface CameraContext extends CameraTiming {
  http: CameraHttp;
  /** Shared by all of this computer's cameras. */
  devices: Devices;
  log: (text: string) => void;
  warn: (text: string) => void;
}
