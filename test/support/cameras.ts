// SPDX-License-Identifier: Apache-2.0
import { expect, onTestFinished } from 'vitest';
import type { FrameRequest } from '../../src/camera/camera';
import { type CameraOptions, createCamera } from '../../src/camera/create-camera';
import { PatientClock } from './loopback';

/** Makes a camera without lag that is closed after the test, and the ways to ask it for frames. */
export function testCamera(options: Omit<CameraOptions, 'clock'> & Partial<CameraOptions>) {
  const clock = new PatientClock();
  const camera = createCamera({ clock, lag: 0, ...options });
  onTestFinished(() => camera.close());
  const { signal } = new AbortController();
  const frame = (request: Partial<FrameRequest> = {}) =>
    camera.frame({ quality: 'still', settings: {}, signal, ...request });
  const failure = async (code = 'CAMERA', request: Partial<FrameRequest> = {}) => {
    const error = await frame(request).catch((reason: unknown) => reason);
    expect(error).toMatchObject({ code });
    return (error as Error).message;
  };
  const frames = (request: Partial<FrameRequest> = {}) =>
    camera.stream!.frames({ settings: {}, signal, ...request })[Symbol.asyncIterator]();
  return { camera, clock, frame, frames, failure };
}
