// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { onAbort } from '../core/waiting';
import type { Camera, CameraStream, Source } from './camera';

/** Makes a camera of a source, whose waits all end when it is closed. */
export function closable(source: Source, { minLagMs }: Pick<CameraStream, 'minLagMs'>): Camera {
  const running = new Set<AbortController>();
  let closed: StageError | undefined;
  const begin = (given: AbortSignal): { signal: AbortSignal; end: () => void } => {
    if (closed) throw closed;
    const ending = new AbortController();
    const stopListening = onAbort(given, () => ending.abort(given.reason));
    running.add(ending);
    const end = (): void => {
      running.delete(ending);
      stopListening();
    };
    return { signal: ending.signal, end };
  };
  const { stream } = source;
  return {
    isReal: true,
    stream: stream && {
      givesStills: stream.givesStills,
      minLagMs,
      async *frames(request) {
        const { signal, end } = begin(request.signal);
        try {
          yield* stream.frames({ ...request, signal });
        } finally {
          end();
        }
      },
    },
    async frame(request) {
      const { signal, end } = begin(request.signal);
      return source.frame({ ...request, signal }).finally(end);
    },
    async close() {
      closed ??= new StageError('STOPPED', 'The camera was closed before it gave a frame.');
      for (const ending of running) ending.abort(closed);
      await source.close?.();
    },
  };
}
