// SPDX-License-Identifier: Apache-2.0
import { invalidInput } from '../core/errors';
import { Sequence, unlessAborted } from '../core/waiting';
import type { Size } from '../imaging/pixels';
import { GAIN_SETTING } from '../settings/built-in/exposure';
import type { Exposure, Source, StreamRequest } from './camera';
import { frameFromProgram } from './command';
import type { CameraContext } from './context';
import { piDevice } from './devices';
import { FixedExposure, type Meter } from './exposure';
import { FeedSource } from './feed-source';
import { exposureIn, type PictureFields, resolutionIn } from './picture-fields';
import { outputOf } from './program';
import { programFeed } from './program-feed';
import { exposureInMetadata, measuringProgram, stillProgram, videoProgram } from './rpicam';

// The whole field of the version 2 camera, which most OpenFlexure microscopes have.
const DEFAULT_SIZE = { width: 1640, height: 1232 };
/** What a Pi camera accepts, also behind an OpenFlexure server. */
export const PI_LIMITS = {
  gain: { min: 1, max: 64 },
  whiteBalance: {
    count: 2,
    min: 0.01,
    max: 32,
    wanted: 'the red and blue gains, each up to 32, such as 1.5,1.8',
  },
};
const WARM_UP_MS = 300;
// A fresh frame of a stream costs five exposures; above this, starting anew for one is quicker.
const MAX_STREAMED_STILL_MS = 500;

/** Makes the source that keeps a Raspberry Pi's camera running, with a fixed exposure. */
export function piSource(fields: PictureFields, context: CameraContext): Source {
  const size = resolutionIn(fields, DEFAULT_SIZE);
  const exposures = new FixedExposure(
    meterOf(size, exposureIn(fields, PI_LIMITS), context),
    context,
  );
  const exposureFor = async (request: StreamRequest): Promise<Exposure> => {
    checkPiGain(request.settings);
    return exposures.valuesFor(request);
  };
  const video = new FeedSource(async (request) => {
    const program = videoProgram(size, await exposureFor(request));
    return programFeed({ ...program, device: piDevice(), warmUpMs: WARM_UP_MS }, context);
  }, context);
  const stills = new Sequence();
  return {
    stream: video.stream,
    frame: async (request) => {
      const { quality, signal } = request;
      const exposure = await exposureFor(request);
      const isLong = (exposure.ms ?? 0) > MAX_STREAMED_STILL_MS;
      if (quality === 'preview' || !isLong) return video.frame(request);
      const still = stills.run(() =>
        frameFromProgram(stillProgram(size, exposure), context, signal),
      );
      return unlessAborted(still, signal);
    },
    close: async () => {
      await Promise.all([video.close(), stills.settled(), exposures.settled()]);
    },
  };
}

/** Throws unless a Pi camera can take the gain of the settings; to it, 0 means automatic. */
export function checkPiGain({ [GAIN_SETTING]: gain }: StreamRequest['settings']): void {
  const { min, max } = PI_LIMITS.gain;
  if (typeof gain !== 'number' || (gain >= min && gain <= max)) return;
  throw invalidInput(`${GAIN_SETTING} is ${gain}. For a Pi camera, give ${min} to ${max}.`);
}

function meterOf(size: Size, typed: Exposure, context: CameraContext): Meter {
  const device = piDevice();
  const measure = async (fixed: Exposure, signal: AbortSignal): Promise<Exposure> => {
    const program = measuringProgram(size, fixed);
    const { name } = program;
    const timing = { ...context, timeoutMs: context.timeoutMs + program.runMs };
    const { bytes } = await context.devices.use({ ...context, device, name, signal }, () =>
      outputOf(program, timing, signal),
    );
    const measured = exposureInMetadata(bytes.toString('latin1'));
    if ((measured.ms ?? fixed.ms) === undefined) {
      context.warn(`${name} did not report its exposure, which stays automatic. Type one in.`);
    }
    return measured;
  };
  return { id: device, typed, measure };
}
