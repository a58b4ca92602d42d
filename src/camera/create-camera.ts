// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../core/clock';
import { notConfigured, StageError } from '../core/errors';
import { quote, suggest } from '../core/text';
import { onAbort } from '../core/waiting';
import { addressTemplate } from './address';
import type { Camera, CameraTiming, Frame, FrameRequest, Source } from './camera';
import { commandSource } from './command';
import { parseCommandLine } from './command-line';
import { mjpegSource } from './mjpeg';
import { serverSource } from './server';
import { snapshotSource } from './snapshot';

/** A real camera, as its config node describes it; an empty field takes its default. */
export interface CameraOptions {
  source: 'snapshot' | 'mjpeg' | 'command' | 'server';
  url?: string;
  /** A list of arguments, the same as JSON, or a line with quotes. */
  command?: string | readonly string[];
  /** The stage's port, which the source `server` uses when it has no `url`. */
  address?: string;
  /** Seconds by which a stream or snapshot may trail what the camera sees. */
  lag?: number | string;
  /** Seconds to wait for one image. */
  timeout?: number | string;
  clock: Clock;
}

const SOURCES: Record<
  CameraOptions['source'],
  (options: CameraOptions, timing: CameraTiming) => Source
> = {
  snapshot: ({ url }, timing) => snapshotSource(addressTemplate(url ?? ''), timing),
  mjpeg: ({ url }, timing) => mjpegSource(addressTemplate(url ?? ''), timing),
  command: ({ command }, timing) => commandSource(parseCommandLine(command ?? ''), timing),
  server: serverSource,
};

const SECONDS = {
  lag: { byDefault: 0.25, min: 0, max: 60 },
  timeout: { byDefault: 20, min: 0.1, max: 3600 },
};

/** Makes a camera, which connects on first use, or throws `NOT_CONFIGURED` for a wrong field. */
export function createCamera(options: CameraOptions): Camera {
  const { source: name, clock } = options;
  if (!Object.hasOwn(SOURCES, name)) {
    const cure = suggest(String(name), ['simulator', ...Object.keys(SOURCES)]);
    throw notConfigured(`The camera has no source ${quote(name)}. ${cure}`);
  }
  const timing = { clock, lagMs: msOf(options, 'lag'), timeoutMs: msOf(options, 'timeout') };
  return closable(SOURCES[name](options, timing));
}

function msOf(options: CameraOptions, field: keyof typeof SECONDS): number {
  const { byDefault, min, max } = SECONDS[field];
  const text = String(options[field] ?? '').trim();
  const seconds = text === '' ? byDefault : Number(text);
  if (seconds >= min && seconds <= max) return seconds * 1000;
  throw notConfigured(
    `The camera's ${field} is ${quote(options[field])}. Give ${min} to ${max} seconds, or ` +
      `leave it empty for ${byDefault}.`,
  );
}

function closable(source: Source): Camera {
  const running = new Set<AbortController>();
  let closed: StageError | undefined;
  const frame = async (request: FrameRequest): Promise<Frame> => {
    if (closed) throw closed;
    const ending = new AbortController();
    const stopListening = onAbort(request.signal, () => ending.abort(request.signal.reason));
    running.add(ending);
    try {
      return await source.frame({ ...request, signal: ending.signal });
    } finally {
      running.delete(ending);
      stopListening();
    }
  };
  const close = async (): Promise<void> => {
    closed ??= new StageError('STOPPED', 'The camera was closed before it gave a frame.');
    for (const ending of running) ending.abort(closed);
    await source.close?.();
  };
  return { isReal: true, frame, close };
}
