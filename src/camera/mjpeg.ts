// SPDX-License-Identifier: Apache-2.0
import { unlessAborted } from '../core/waiting';
import { type AddressFor, cameraAt } from './address';
import type { CameraTiming, Frame, Source } from './camera';
import { firstIntact, frameIn } from './frames';
import { MjpegStream } from './mjpeg-stream';

/** Makes the source that picks frames from an MJPEG stream, and connects whenever it needs to. */
export function mjpegSource(addressFor: AddressFor, timing: CameraTiming): Source {
  let stream: MjpegStream | undefined;
  const streamAt = (url: URL): MjpegStream => {
    if (stream?.url.href !== url.href) stream?.end();
    if (!stream?.isOpen) stream = new MjpegStream(url, timing);
    return stream;
  };
  const take = (url: URL, signal: AbortSignal): Promise<Frame> => {
    let tried: MjpegStream | undefined;
    return firstIntact(cameraAt(url), async () => {
      signal.throwIfAborted();
      const open = streamAt(url);
      const content = await (open === tried ? open.nextPart(signal) : open.freshPart(signal));
      tried = open;
      return content && frameIn(content, cameraAt(url), 'Set the camera to stream MJPEG.');
    });
  };
  const underWay = new Set<{ url: URL; frame: Promise<Frame> }>();
  return {
    frame: async ({ settings, signal }) => {
      const url = addressFor(settings);
      // There is one connection, so it changes address only once earlier requests have ended.
      const others = [...underWay].filter((earlier) => earlier.url.href !== url.href);
      const turn = unlessAborted(Promise.allSettled(others.map(({ frame }) => frame)), signal);
      const request = { url, frame: turn.then(() => take(url, signal)) };
      underWay.add(request);
      return request.frame.finally(() => underWay.delete(request));
    },
    close: async () => stream?.end(),
  };
}
