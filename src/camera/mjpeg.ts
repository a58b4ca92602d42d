// SPDX-License-Identifier: Apache-2.0
import { type AddressFor, cameraAt } from './address';
import { firstWhole, frameIn, type Patience, type Source } from './frames';
import { LiveStream } from './live-stream';

/** Makes the source that picks frames from an MJPEG stream, and connects whenever it needs to. */
export function mjpegSource(addressFor: AddressFor, patience: Patience): Source {
  let stream: LiveStream | undefined;
  const streamAt = (url: URL): LiveStream => {
    if (stream?.url.href !== url.href) stream?.end();
    if (!stream?.isOpen) stream = new LiveStream(url, patience);
    return stream;
  };
  return {
    frame: async ({ settings, signal }) => {
      const url = addressFor(settings);
      let tried: LiveStream | undefined;
      return firstWhole(cameraAt(url), async () => {
        signal.throwIfAborted();
        const live = streamAt(url);
        const content = await (live === tried ? live.nextPart(signal) : live.freshPart(signal));
        tried = live;
        return content && frameIn(content, cameraAt(url), 'Set the camera to stream MJPEG.');
      });
    },
    close: async () => stream?.end(),
  };
}
