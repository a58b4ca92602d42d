// SPDX-License-Identifier: Apache-2.0
import { StreamLag } from '../../camera/stream-lag';
import { FreezeCheck } from './freeze-check';
import { SeenPlaces } from './seen-places';

/** What has been learnt of one camera since it was deployed. */
export class CameraHistory {
  readonly lag = new StreamLag();
  readonly places = new SeenPlaces();
  readonly freezeChecks = { preview: new FreezeCheck(), still: new FreezeCheck() };
}
