// SPDX-License-Identifier: Apache-2.0
import type { Source } from './camera';

/** Makes a source whose stills come from one source, and whose other frames come from another. */
export function withPreview({ stills, preview }: { stills: Source; preview: Source }): Source {
  const { stream } = preview;
  return {
    stream: stream && { givesStills: false, frames: (request) => stream.frames(request) },
    frame: (request) => (request.quality === 'still' ? stills : preview).frame(request),
    close: async () => {
      await Promise.all([stills.close?.(), preview.close?.()]);
    },
  };
}
