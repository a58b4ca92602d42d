// SPDX-License-Identifier: Apache-2.0
import type { ServerQueues } from '../drivers/server/queue';
import type { CameraTiming } from './camera';
import type { CameraHttp } from './camera-http';
import type { Devices } from './devices';

/** What the parts of one camera share. */
export interface CameraContext extends CameraTiming {
  http: CameraHttp;
  /** Shared by all of this computer's cameras. */
  devices: Devices;
  /** Shared with the stages that are on an OpenFlexure server. */
  queues: ServerQueues;
  log: (text: string) => void;
  warn: (text: string) => void;
}
