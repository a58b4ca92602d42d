// SPDX-License-Identifier: Apache-2.0
import { readBody } from '../core/http';
import { sleep, withTimeLimit } from '../core/waiting';
import { type AddressFor, cameraAt, noFrameError, openCamera } from './address';
import type { CameraTiming, Frame, Source } from './camera';
import { cameraError, firstIntact, frameIn, MAX_BYTES, tooLargeError } from './frames';

/** Makes the source that fetches one image for each frame. */
export function snapshotSource(addressFor: AddressFor, timing: CameraTiming): Source {
  return {
    frame: async ({ settings, signal }) => {
      const url = addressFor(settings);
      // Many cameras answer with the latest frame of their stream, exposed before the request.
      await sleep(timing.clock, timing.lagMs, signal);
      return firstIntact(cameraAt(url), () => fetchFrame(url, timing, signal));
    },
  };
}

/** Fetches one image, and gives `undefined` if it is broken. */
export async function fetchFrame(
  url: URL,
  { clock, timeoutMs: ms }: CameraTiming,
  signal: AbortSignal,
): Promise<Frame | undefined> {
  const name = cameraAt(url);
  const limit = { clock, ms, signal, error: () => noFrameError(url, ms) };
  const bytes = await withTimeLimit(limit, async (limited) => {
    const accept = 'image/jpeg, image/png, */*;q=0.1';
    const response = await openCamera({ url, accept, signal: limited });
    if (!/^multipart\//i.test(response.headers['content-type'] ?? '')) {
      return readBody(response, MAX_BYTES);
    }
    response.destroy();
    throw cameraError(`${name} is a stream. Choose the source "mjpeg" for it.`);
  });
  if (!bytes) throw tooLargeError(name);
  return frameIn(bytes, name, 'Use the address of the image itself, not of a page that shows it.');
}
