// SPDX-License-Identifier: Apache-2.0
import type { Camera, CameraStream, Frame, FrameRequest, Metering } from '../camera/camera';
import { cameraError } from '../camera/frames';
import type { Clock } from '../core/clock';

/** Finds the camera that one node has now. */
export interface CameraLookup {
  /** Gives none in the middle of a deploy. */
  now(): Camera | undefined;
  /** Waits for a deploy to end, and throws if the node has gone. */
  deployed(signal: AbortSignal): Promise<Camera>;
}

// The live view shows no more than this.
const MIN_NOTICE_GAP_MS = 100;

/** Makes a camera tell of each frame that is taken, and of a few a second from its stream. */
export function withListener(
  camera: Camera,
  { clock, notify }: { clock: Clock; notify: (frame: Frame, signal: AbortSignal) => void },
): Camera {
  const { stream } = camera;
  let noticedAt = -Infinity;
  return {
    isReal: camera.isReal,
    stream: stream && {
      givesStills: stream.givesStills,
      minLagMs: stream.minLagMs,
      async *frames(request) {
        for await (const frame of stream.frames(request)) {
          if (clock.now() - noticedAt >= MIN_NOTICE_GAP_MS) {
            noticedAt = clock.now();
            notify(frame, request.signal);
          }
          yield frame;
        }
      },
    },
    close: () => camera.close(),
    frame: async (request) => {
      const frame = await camera.frame(request);
      notify(frame, request.signal);
      return frame;
    },
  };
}

/** Makes one scan's camera, which keeps its exposure, and goes on with any that replaces it. */
export function followingDeploys(
  first: Camera,
  lookup: CameraLookup,
  { scanEnded }: Pick<FrameRequest, 'scanEnded'>,
): Camera {
  const ofScan = { meterings: new Map<string, Metering>(), scanEnded };
  let latest = first;
  const current = (): Camera => (latest = lookup.now() ?? latest);
  const frame = async (request: FrameRequest): Promise<Frame> => {
    const camera = await lookup.deployed(request.signal);
    return camera.frame({ ...request, ...ofScan }).catch((error: unknown) => {
      if (request.signal.aborted || lookup.now() === camera) throw error;
      return frame(request);
    });
  };
  const frames = framesAcrossDeploys(lookup);
  const stream: CameraStream = {
    get givesStills() {
      return current().stream?.givesStills ?? false;
    },
    get minLagMs() {
      return current().stream?.minLagMs;
    },
    frames: (request) => frames({ ...request, ...ofScan }),
  };
  return {
    get isReal() {
      return current().isReal;
    },
    get stream() {
      return current().stream && stream;
    },
    frame,
    close: () => current().close(),
  };
}

function framesAcrossDeploys(lookup: CameraLookup): CameraStream['frames'] {
  return async function* (request) {
    for (;;) {
      const camera = await lookup.deployed(request.signal);
      if (!camera.stream) {
        throw cameraError('The camera was changed to one with no stream while in use. Try again.');
      }
      try {
        return yield* camera.stream.frames(request);
      } catch (error) {
        if (request.signal.aborted || lookup.now() === camera) throw error;
      }
    }
  };
}
