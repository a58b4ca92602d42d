// SPDX-License-Identifier: Apache-2.0
import { type AddressFor, cameraAt, noFrameError } from './address';
import type { Source } from './camera';
import type { CameraContext } from './context';
import type { Feed } from './feed';
import { FeedSource } from './feed-source';
import { cameraError } from './frames';
import { boundaryOf, PartSplitter } from './multipart';

/** Makes the source that picks frames from an MJPEG stream. */
export function mjpegSource(addressFor: AddressFor, context: CameraContext): Source {
  return new FeedSource(({ settings }) => mjpegFeed(addressFor(settings), context), context);
}

/** Describes the MJPEG stream at an address. */
export function mjpegFeed(url: URL, { http, timeoutMs }: CameraContext): Feed {
  return {
    id: url.href,
    name: cameraAt(url),
    cure: 'Set the camera to stream MJPEG.',
    noFrameError: () => noFrameError(url, timeoutMs),
    run: async (listener, signal) => {
      const response = await http.open({ url, signal });
      const type = response.headers['content-type'] ?? '';
      if (!/^multipart\//i.test(type)) {
        throw cameraError(
          `${cameraAt(url)} is not an MJPEG stream. Use the address of the stream itself, ` +
            'or choose the source "snapshot" for a single image.',
        );
      }
      const splitter = new PartSplitter(boundaryOf(type), listener);
      response.on('data', (chunk: Buffer) => splitter.push(chunk));
      await new Promise((resolve) => response.on('close', resolve));
    },
  };
}
