// SPDX-License-Identifier: Apache-2.0
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { GAIN_RANGE } from '../settings/built-in/exposure';
import type { Exposure, Source } from './camera';
import type { CameraContext } from './context';
import { FixedExposure } from './exposure';
import { FeedSource } from './feed-source';
import { badField, textIn } from './fields';
import { exposureIn, type PictureFields, resolutionIn } from './picture-fields';
import { Webcam } from './webcam';

/** The fields of a webcam. */
export interface UsbFields extends PictureFields {
  /** Its path; by default that of the first one. */
  device?: string;
}

const DEFAULT_SIZE = { width: 1280, height: 960 };
const LIMITS = {
  gain: { min: GAIN_RANGE.minimum, max: GAIN_RANGE.maximum },
  whiteBalance: { count: 1, min: 1000, max: 15_000, wanted: '1000 to 15000 kelvin' },
};
const BY_ID = '/dev/v4l/by-id';

/** Makes the source that keeps a webcam running through ffmpeg, with a fixed exposure. */
export function usbSource(fields: UsbFields, context: CameraContext): Source {
  const device = deviceIn(fields);
  const size = resolutionIn(fields, DEFAULT_SIZE);
  const webcam = new Webcam({ findPath: () => device ?? firstWebcam(), size }, context);
  const meter = {
    id: `webcam ${device ?? ''}`,
    typed: exposureIn(fields, LIMITS),
    measure: (fixed: Exposure, signal: AbortSignal) => webcam.measure(fixed, signal),
  };
  const exposures = new FixedExposure(meter, context);
  const video = new FeedSource(async (it) => webcam.feed(await exposures.valuesFor(it)), context);
  return {
    stream: video.stream,
    frame: (request) => video.frame(request),
    close: async () => {
      await Promise.all([video.close(), exposures.settled()]);
    },
  };
}

function deviceIn({ device }: UsbFields): string | undefined {
  const path = textIn(device);
  if (/^(\/[^\0]+)?$/.test(path)) return path || undefined;
  throw badField('device', device, { wanted: 'a path such as /dev/video0', empty: 'the first' });
}

// On a Raspberry Pi, /dev/video0 may be its own camera; only USB devices are listed by id.
function firstWebcam(): string {
  const names = existsSync(BY_ID) ? readdirSync(BY_ID).sort() : [];
  const name = names.find((it) => it.endsWith('-video-index0'));
  return name ? join(BY_ID, name) : '/dev/video0';
}
