// SPDX-License-Identifier: Apache-2.0
import { hasCode, notConfigured } from '../core/errors';
import { parseHttpAddress, sameOriginLink } from '../core/http';
import { quote } from '../core/text';
import { Sequence, unlessAborted } from '../core/waiting';
import { actionIn, followAction, type ServerAction, wasLockedOut } from '../drivers/server/actions';
import { type HttpAnswer, ServerClient } from '../drivers/server/client';
import { detectRoutes, type Routes } from '../drivers/server/routes';
import type { Frame, FrameRequest, Source } from './camera';
import type { CameraContext } from './context';
import { FeedSource } from './feed-source';
import { cameraError, firstIntact, frameIn, MAX_BYTES } from './frames';
import { mjpegFeed } from './mjpeg';
import { fetchFrame } from './snapshot';

interface Server {
  client: ServerClient;
  routes: Routes;
}

/** Makes the source that previews an OpenFlexure server's stream and takes its full-size stills. */
export function serverSource(
  { url, address }: { url?: string; address?: string },
  context: CameraContext,
): Source {
  const root = rootOf(url?.trim(), address);
  const stills = new Sequence();
  let detected: Server | undefined;
  const detect = async (signal: AbortSignal): Promise<Server> =>
    (detected ??= await identify(new ServerClient(root, context.clock), signal));
  const preview = new FeedSource(async ({ signal }) => {
    const { client, routes } = await detect(signal);
    return mjpegFeed(client.urlOf(routes.stream), context);
  }, context);
  const takeStill = async (request: FrameRequest): Promise<Frame> => {
    const { signal } = request;
    const server = await detect(signal);
    const still = (): Promise<Frame | undefined> =>
      capture(server, context, signal, () => preview.frame(request));
    return unlessAborted(
      stills.run(() => firstIntact(server.client.name, still)),
      signal,
    );
  };
  const fail = (error: unknown, signal: AbortSignal): never => {
    signal.throwIfAborted();
    // The server may come back as another version, or at another IP address.
    detected = undefined;
    const isNetworkError = hasCode(error, 'NOT_CONNECTED', 'TIMEOUT', 'BAD_REPLY');
    throw isNetworkError ? cameraError(error.message) : error;
  };
  return {
    stream: {
      givesStills: false,
      async *frames(request) {
        try {
          yield* preview.stream.frames(request);
        } catch (error) {
          fail(error, request.signal);
        }
      },
    },
    frame: (request) => {
      const frame = request.quality === 'preview' ? preview.frame(request) : takeStill(request);
      return frame.catch((error: unknown) => fail(error, request.signal));
    },
    close: () => preview.close(),
  };
}

function rootOf(url: string | undefined, port: string | undefined): URL {
  if (url) return parseHttpAddress(url, "The camera's URL");
  if (port && /^\s*https?:/i.test(port)) return parseHttpAddress(port, "The stage's port");
  throw notConfigured(
    "The camera has no URL, and its stage's port is not a server's address. " +
      'Give it one, such as http://microscope.local:5000.',
  );
}

async function identify(client: ServerClient, signal: AbortSignal): Promise<Server> {
  return { client, routes: await detectRoutes(client, signal) };
}

async function capture(
  { client, routes }: Server,
  context: CameraContext,
  signal: AbortSignal,
  fromStream: () => Promise<Frame>,
): Promise<Frame | undefined> {
  const { timeoutMs } = context;
  const path = routes.capture;
  const body = routes.version === 2 ? { use_video_port: false } : { retain_image: false };
  const call = { path, body, timeoutMs, accept: '*/*', maxBytes: MAX_BYTES };
  const answer = await client.call({ ...call, method: 'POST' }, signal);
  // Early builds of version 3 offer nothing larger than their stream.
  if (routes.version === 3 && [404, 405].includes(answer.status)) return fromStream();
  const started = actionIn(answer);
  if (!started) return directFrame(client, path, answer);
  // A Raspberry Pi that is encoding a still may be slow to answer anything else.
  const options = { client, routes, timeoutMs, silenceMs: timeoutMs, signal };
  const action = await followAction(started, options);
  return fetchFrame(outputOf(client, action), context, signal);
}

function directFrame(client: ServerClient, path: string, answer: HttpAnswer): Frame | undefined {
  if (answer.status >= 300) throw client.unexpected(path, answer);
  return frameIn(answer.bytes, client.name, "Look in the server's log, or restart it.");
}

function outputOf(client: ServerClient, action: ServerAction): URL {
  const { status, reason, outputHref } = action;
  const other = 'or choose the source "mjpeg" to save frames of its stream.';
  if (status !== 'completed') {
    const cure = wasLockedOut(action)
      ? 'Wait for its scan or other client to finish.'
      : "Look in the server's log, or raise the timeout for a long exposure.";
    throw cameraError(`${client.name} took no still (${status}: ${reason}). ${cure}`);
  }
  if (outputHref === undefined) {
    throw cameraError(`${client.name} took a still but gave no link to it. Update it, ${other}`);
  }
  const url = sameOriginLink(outputHref, client.urlOf('/'));
  if (url) return url;
  const elsewhere = URL.canParse(outputHref) ? new URL(outputHref).origin : 'a broken link';
  throw cameraError(
    `${client.name} offered its still at ${quote(elsewhere)}, which is not its own address. ` +
      `Have any proxy pass the Host header on, ${other}`,
  );
}
