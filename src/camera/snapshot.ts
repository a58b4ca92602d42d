// SPDX-License-Identifier: Apache-2.0
import { readBody } from '../core/http';
import { sleep, withTimeLimit } from '../core/waiting';
import { type AddressFor, cameraAt, openCamera, stalled } from './address';
import type { Frame } from './camera';
import { cameraError, firstWhole, frameIn, MAX_BYTES, oversized } from './frames';
import type { Source, Timeouts } from './source';

/** Makes the source that fetches one image for each frame. */
export function snapshotSource(addressFor: AddressFor, timeouts: Timeouts): Source {
  return {
    frame: async ({ settings, signal }) => {
      const url = addressFor(settings);
      // Many cameras answer with the latest frame of their stream, exposed before the request.
      await sleep(timeouts.clock, timeouts.lagMs, signal);
      return firstWhole(cameraAt(url), () => fetchFrame(url, timeouts, signal));
    },
  };
}

/** Fetches one image, and gives `undefined` if it is broken. */
export async function fetchFrame(
  url: URL,
  { clock, timeoutMs: ms }: Timeouts,
  signal: AbortSignal,
): Promise<Frame | undefined> {
  const who = cameraAt(url);
  const limit = { clock, ms, signal, error: () => stalled(url, ms) };
  const bytes = await withTimeLimit(limit, async (limited) => {
    const accept = 'image/jpeg, image/png, */*;q=0.1';
    const response = await openCamera({ url, accept, signal: limited });
    if (!/^multipart\//i.test(response.headers['content-type'] ?? '')) {
      return readBody(response, MAX_BYTES);
    }
    response.destroy();
    throw cameraError(`${who} is a stream. Choose the source "mjpeg" for it.`);
  });
  if (!bytes) throw oversized(who);
  return frameIn(bytes, who, 'Use the address of the image itself, not of a page that shows it.');
}
