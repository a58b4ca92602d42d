// SPDX-License-Identifier: Apache-2.0
import { unlessAborted } from '../core/waiting';
import { type AddressFor, cameraAt } from './address';
import type { Frame } from './camera';
import { firstWhole, frameIn } from './frames';
import { LiveStream } from './live-stream';
import type { Source, Timeouts } from './source';

/** Makes the source that picks frames from an MJPEG stream, and connects whenever it needs to. */
export function mjpegSource(addressFor: AddressFor, timeouts: Timeouts): Source {
  let stream: LiveStream | undefined;
  const streamAt = (url: URL): LiveStream => {
    if (stream?.url.href !== url.href) stream?.end();
    if (!stream?.isOpen) stream = new LiveStream(url, timeouts);
    return stream;
  };
  const take = (url: URL, signal: AbortSignal): Promise<Frame> => {
    let tried: LiveStream | undefined;
    return firstWhole(cameraAt(url), async () => {
      signal.throwIfAborted();
      const live = streamAt(url);
      const content = await (live === tried ? live.nextPart(signal) : live.freshPart(signal));
      tried = live;
      return content && frameIn(content, cameraAt(url), 'Set the camera to stream MJPEG.');
    });
  };
  const underWay = new Set<{ url: URL; frame: Promise<Frame> }>();
  return {
    frame: async ({ settings, signal }) => {
      const url = addressFor(settings);
      // There is one connection, so a new address waits for those who need an earlier one.
      const others = [...underWay].filter((earlier) => earlier.url.href !== url.href);
      const turn = unlessAborted(Promise.allSettled(others.map(({ frame }) => frame)), signal);
      const request = { url, frame: turn.then(() => take(url, signal)) };
      underWay.add(request);
      return request.frame.finally(() => underWay.delete(request));
    },
    close: async () => stream?.end(),
  };
}
