// SPDX-License-Identifier: Apache-2.0
import { hasCode, notConfigured } from '../../core/errors';
import { parseHttpAddress } from '../../core/http';
import { unlessAborted, waitAtMost } from '../../core/waiting';
import { ServerClient } from '../../drivers/server/client';
import { detectRoutes } from '../../drivers/server/routes';
import type { Frame, FrameRequest, Source, StreamRequest } from '../camera';
import type { CameraContext } from '../context';
import { FeedSource } from '../feed-source';
import { badField, textIn } from '../fields';
import { cameraError, firstIntact } from '../frames';
import { mjpegFeed } from '../mjpeg';
import { PI_LIMITS } from '../pi';
import { exposureIn, type PictureFields } from '../picture-fields';
import { CameraPreparation } from './preparation';
import { CameraServer } from './server';
import { STILL_SIZES, type StillSize, takeStill } from './stills';

/** The fields of an OpenFlexure server's camera. */
export interface ServerFields extends PictureFields {
  url?: string;
  /** The stage's port, which serves when there is no `url`. */
  address?: string;
  /** One of version 3's capture modes. */
  stillSize?: string;
}

// Node-RED waits 15 s for a node to close.
const MAX_CLOSE_MS = 4000;

/** Makes the source that previews an OpenFlexure server's stream and takes its stills. */
export function serverSource(fields: ServerFields, context: CameraContext): Source {
  return new ServerSource(fields, context);
}

class ServerSource implements Source {
  readonly stream: Source['stream'] = {
    givesStills: false,
    frames: (request) => this.frames(request),
  };
  private readonly root: URL;
  private readonly size: StillSize;
  private readonly preparation: CameraPreparation;
  private readonly preview: FeedSource;
  private detected: CameraServer | undefined;

  constructor(
    fields: ServerFields,
    private readonly context: CameraContext,
  ) {
    this.root = rootOf(fields);
    this.size = sizeIn(fields);
    const typed = exposureIn(fields, PI_LIMITS);
    this.preparation = new CameraPreparation({ typed, size: this.size });
    this.preview = new FeedSource(async (request) => {
      const { client, routes } = await this.prepared(request);
      return mjpegFeed(client.urlOf(routes.stream), context);
    }, context);
  }

  frame(request: FrameRequest): Promise<Frame> {
    const frame = request.quality === 'preview' ? this.preview.frame(request) : this.still(request);
    return frame.catch((error: unknown) => this.fail(error, request.signal));
  }

  async close(): Promise<void> {
    const limit = { clock: this.context.clock, ms: MAX_CLOSE_MS };
    await Promise.all([this.preview.close(), waitAtMost(this.preparation.close(), limit)]);
  }

  private async *frames(request: StreamRequest): ReturnType<FeedSource['stream']['frames']> {
    try {
      yield* this.preview.stream.frames(request);
    } catch (error) {
      this.fail(error, request.signal);
    }
  }

  private async still(request: FrameRequest): Promise<Frame> {
    const { signal } = request;
    const server = await this.prepared(request);
    return firstIntact(server.client.name, async () => {
      const taken = server.inTurn(() => takeStill(server, this.size), signal);
      const still = await unlessAborted(taken, signal);
      return still === 'none' ? this.preview.frame(request) : still;
    });
  }

  private async prepared(request: StreamRequest): Promise<CameraServer> {
    const { context } = this;
    if (!this.detected) {
      const client = new ServerClient(this.root, context.clock);
      this.detected = new CameraServer(client, await detectRoutes(client, request.signal), context);
    }
    const server = this.detected;
    await this.preparation.prepare(server, request);
    return server;
  }

  private fail(error: unknown, signal: AbortSignal): never {
    signal.throwIfAborted();
    // The server may come back as another version, or at another IP address.
    this.detected = undefined;
    this.preparation.distrust();
    const isServers = hasCode(error, 'NOT_CONNECTED', 'TIMEOUT', 'BAD_REPLY', 'BUSY');
    throw isServers ? cameraError(error.message) : error;
  }
}

function rootOf({ url, address }: ServerFields): URL {
  if (url?.trim()) return parseHttpAddress(url.trim(), "The camera's URL");
  if (address && /^\s*https?:/i.test(address)) return parseHttpAddress(address, "The stage's port");
  throw notConfigured(
    "The camera has no URL, and its stage's port is not a server's address. " +
      'Give it one, such as http://microscope.local:5000.',
  );
}

function sizeIn({ stillSize }: ServerFields): StillSize {
  const size = STILL_SIZES.find((it) => it === (textIn(stillSize) || 'standard'));
  if (size) return size;
  throw badField('stillSize', stillSize, { wanted: STILL_SIZES.join(' or '), empty: 'standard' });
}
