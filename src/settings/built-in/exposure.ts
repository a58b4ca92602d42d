// SPDX-License-Identifier: Apache-2.0
import { setting } from '../setting';

/** The setting for the exposure; no setting of a user's own can have a hyphen in its name. */
export const EXPOSURE_SETTING = 'camera-exposure';
/** The setting for the gain. */
export const GAIN_SETTING = 'camera-gain';
/** The exposures, in milliseconds, that can be asked for. */
export const EXPOSURE_RANGE = { minimum: 0.01, maximum: 600_000 } as const;
/** The gains that can be asked for, in a camera's own units. */
export const GAIN_RANGE = { minimum: 0, maximum: 65_535 } as const;

/** The settings that go before a camera node's own exposure and gain. */
export const EXPOSURE_SETTINGS = {
  [EXPOSURE_SETTING]: setting({ type: ['number', 'null'], ...EXPOSURE_RANGE })({
    default: null,
    group: 'Camera',
    label: 'Camera exposure',
    unit: 'ms',
    perChannel: true,
    description:
      "The exposure of a Pi camera, a webcam or an OpenFlexure server's camera. " +
      "With null it is as in the camera's dialog.",
  }),
  [GAIN_SETTING]: setting({ type: ['number', 'null'], ...GAIN_RANGE })({
    default: null,
    group: 'Camera',
    label: 'Camera gain',
    perChannel: true,
    description: "The gain of such a camera. With null it is as in the camera's dialog.",
  }),
};
