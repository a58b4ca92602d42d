// SPDX-License-Identifier: Apache-2.0
import type { IncomingMessage } from 'node:http';
import type { Clock } from '../core/clock';
import { readBody } from '../core/http';
import { release } from '../core/release';
import { sleep, withTimeLimit } from '../core/waiting';
import { sniffImage } from '../imaging/image-header';
import { type AddressFor, cameraAt, noFrameError } from './address';
import type { Frame, Source } from './camera';
import type { CameraContext } from './context';
import { cameraError, firstIntact, frameIn, MAX_BYTES, tooLargeError } from './frames';

const QUIET_MS = 200;

/** Makes the source that fetches an image for each frame, after `discard` that it throws away. */
export function snapshotSource(
  { addressFor, discard }: { addressFor: AddressFor; discard: number },
  context: CameraContext,
): Source {
  return {
    frame: async ({ settings, signal }) => {
      const url = addressFor(settings);
      const take = (): Promise<Frame> =>
        firstIntact(cameraAt(url), () => fetchFrame(url, context, signal));
      // Many cameras answer with the latest frame of their stream, exposed before the request.
      await sleep(context.clock, context.lagMs, signal);
      // Others fill a buffer as soon as it has been sent, and keep that frame however long.
      for (let count = 0; count < discard; count++) release([(await take()).bytes]);
      return take();
    },
  };
}

/** Fetches one image, and gives `undefined` if it is broken. */
export async function fetchFrame(
  url: URL,
  { clock, http, timeoutMs: ms }: CameraContext,
  signal: AbortSignal,
): Promise<Frame | undefined> {
  const name = cameraAt(url);
  const limit = { clock, ms, signal, error: () => noFrameError(url, ms) };
  const bytes = await withTimeLimit(limit, async (limited) => {
    const accept = 'image/jpeg, image/png, */*;q=0.1';
    // The image is a copy of these pieces, which Node.js makes twice over.
    const received: Buffer[] = [];
    const onRead = (chunk: Buffer): void => void received.push(chunk);
    const response = await http.open({ url, accept, signal: limited, onRead });
    if (!/^multipart\//i.test(response.headers['content-type'] ?? '')) {
      return readImage(response, { clock, received }).finally(() => release(received));
    }
    response.destroy();
    throw cameraError(`${name} is a stream. Choose the source "mjpeg" for it.`);
  });
  if (!bytes) throw tooLargeError(name);
  return frameIn(bytes, name, 'Use the address of the image itself, not of a page that shows it.');
}

// A small camera may give no length, or too great a one, and still leave the connection open.
function readImage(
  response: IncomingMessage,
  { clock, received }: { clock: Clock; received: Buffer[] },
): Promise<Buffer | undefined> {
  let cancel: (() => void) | undefined;
  const onChunk = (chunks: readonly Buffer[]): void => {
    received.push(chunks.at(-1)!);
    cancel?.();
    cancel = clock.after(QUIET_MS, () => {
      if (typeof sniffImage(Buffer.concat(chunks)) !== 'string') response.destroy();
    });
  };
  return readBody(response, MAX_BYTES, onChunk).finally(() => cancel?.());
}
