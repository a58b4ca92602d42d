// SPDX-License-Identifier: Apache-2.0
import { type AddressFor, cameraAt, noFrameError, openCamera } from './address';
import type { CameraTiming, Source } from './camera';
import type { Feed, PartListener } from './feed';
import { FeedSource } from './feed-source';
import { cameraError } from './frames';
import { boundaryOf, PartSplitter } from './multipart';

/** Makes the source that picks frames from an MJPEG stream. */
export function mjpegSource(addressFor: AddressFor, timing: CameraTiming): Source {
  return new FeedSource(({ settings }) => mjpegFeed(addressFor(settings), timing), timing);
}

/** Describes the MJPEG stream at an address. */
export function mjpegFeed(url: URL, { timeoutMs }: CameraTiming): Feed {
  return {
    id: url.href,
    name: cameraAt(url),
    cure: 'Set the camera to stream MJPEG.',
    noFrameError: () => noFrameError(url, timeoutMs),
    run: (listener, signal) => drain(url, listener, signal),
  };
}

async function drain(url: URL, listener: PartListener, signal: AbortSignal): Promise<void> {
  const response = await openCamera({ url, signal });
  const boundary = boundaryOf(response.headers['content-type'] ?? '');
  if (boundary === undefined) {
    throw cameraError(
      `${cameraAt(url)} is not an MJPEG stream. Use the address of the stream itself, ` +
        'or choose the source "snapshot" for a single image.',
    );
  }
  const splitter = new PartSplitter(boundary, listener);
  response.on('data', (chunk: Buffer) => splitter.push(chunk));
  await new Promise((resolve) => response.on('close', resolve));
}
