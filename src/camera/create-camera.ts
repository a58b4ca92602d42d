// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../core/clock';
import { notConfigured } from '../core/errors';
import { quote, suggest } from '../core/text';
import { addressTemplate } from './address';
import type { Camera, CameraTiming, Source } from './camera';
import { closable } from './closable';
import { commandSource } from './command';
import { parseCommandLine } from './command-line';
import { mjpegSource } from './mjpeg';
import { serverSource } from './server';
import { snapshotSource } from './snapshot';
import { withPreview } from './with-preview';

/** A real camera, as its config node describes it; an empty field takes its default. */
export interface CameraOptions {
  source: 'snapshot' | 'mjpeg' | 'command' | 'server';
  url?: string;
  /** An MJPEG stream of the same view, for all frames but stills. */
  previewUrl?: string;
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
  const minLagMs = String(options.lag ?? '').trim() === '' ? undefined : timing.lagMs;
  const stills = SOURCES[name](options, timing);
  if (!options.previewUrl?.trim()) return closable(stills, { minLagMs });
  const preview = mjpegSource(addressTemplate(options.previewUrl), timing);
  return closable(withPreview({ stills, preview }), { minLagMs });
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
