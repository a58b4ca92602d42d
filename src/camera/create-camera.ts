// SPDX-License-Identifier: Apache-2.0
import type { Clock } from '../core/clock';
import { notConfigured } from '../core/errors';
import { quote, suggest } from '../core/text';
import { ignore } from '../core/waiting';
import { ServerQueues } from '../drivers/server/queue';
import { addressTemplate } from './address';
import type { Camera, Source } from './camera';
import { CameraHttp } from './camera-http';
import { closable } from './closable';
import { commandSource } from './command';
import { parseCommandLine } from './command-line';
import type { CameraContext } from './context';
import { Devices } from './devices';
import { DEFAULTS, numberField } from './fields';
import { mjpegSource } from './mjpeg';
import { piSource } from './pi';
import { pipeSource } from './pipe';
import { type ServerFields, serverSource } from './server/source';
import { snapshotSource } from './snapshot';
import { type UsbFields, usbSource } from './usb';
import { withPreview } from './with-preview';

/** A real camera, as its config node describes it; an empty field takes its default. */
export interface CameraOptions
  extends UsbFields,
    ServerFields,
    Partial<Pick<CameraContext, 'devices' | 'queues' | 'log' | 'warn'>> {
  source: 'pi' | 'usb' | 'snapshot' | 'mjpeg' | 'command' | 'pipe' | 'server';
  url?: string;
  /** An MJPEG stream of the same view, for all frames but stills. */
  previewUrl?: string;
  /** A list of arguments, the same as JSON, or a line with quotes. */
  command?: string | readonly string[];
  /** Seconds by which a stream or snapshot may trail what the camera sees. */
  lag?: number | string;
  /** Seconds to wait for one image. */
  timeout?: number | string;
  /** How many snapshots to throw away before each one that is kept. */
  discard?: number | string;
  clock: Clock;
}

const SOURCES: Record<
  CameraOptions['source'],
  (options: CameraOptions, context: CameraContext) => Source
> = {
  pi: piSource,
  usb: usbSource,
  snapshot: (options, context) => {
    const discard = numberField(options, 'discard') ?? DEFAULTS.discard;
    return snapshotSource({ addressFor: addressTemplate(options.url ?? ''), discard }, context);
  },
  mjpeg: ({ url }, context) => mjpegSource(addressTemplate(url ?? ''), context),
  command: ({ command }, context) => commandSource(parseCommandLine(command ?? ''), context),
  pipe: ({ command }, context) => pipeSource(parseCommandLine(command ?? ''), context),
  server: serverSource,
};

/** Makes a camera, which connects on first use, or throws `NOT_CONFIGURED` for a wrong field. */
export function createCamera(options: CameraOptions): Camera {
  const { source: name, clock, devices = new Devices(), log = ignore, warn = ignore } = options;
  if (!Object.hasOwn(SOURCES, name)) {
    const cure = suggest(String(name), ['simulator', ...Object.keys(SOURCES)]);
    throw notConfigured(`The camera has no source ${quote(name)}. ${cure}`);
  }
  const lag = numberField(options, 'lag');
  const context = {
    clock,
    lagMs: (lag ?? DEFAULTS.lag) * 1000,
    timeoutMs: (numberField(options, 'timeout') ?? DEFAULTS.timeout) * 1000,
    http: new CameraHttp(),
    devices,
    queues: options.queues ?? new ServerQueues(),
    log,
    warn,
  };
  const minLagMs = lag === undefined ? undefined : context.lagMs;
  const stills = SOURCES[name](options, context);
  if (!options.previewUrl?.trim()) return closable(stills, { minLagMs });
  const addressFor = addressTemplate(options.previewUrl, "The camera's preview URL");
  return closable(withPreview({ stills, preview: mjpegSource(addressFor, context) }), { minLagMs });
}
