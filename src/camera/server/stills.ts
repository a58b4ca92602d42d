// SPDX-License-Identifier: Apache-2.0
import { sameOriginLink } from '../../core/http';
import { fieldOf } from '../../core/plain-data';
import { quote } from '../../core/text';
import type { ServerAction } from '../../drivers/server/actions';
import type { Frame } from '../camera';
import { cameraError } from '../frames';
import { fetchFrame } from '../snapshot';
import { type CameraServer, TO_THE_END } from './server';

/** Version 3's capture modes, as the camera's `stillSize` names them. */
export const STILL_SIZES = ['standard', 'full', 'quick'] as const;

/** One of them. */
export type StillSize = (typeof STILL_SIZES)[number];

const FAILED = 'took no still';
const OTHER_SOURCE = 'or choose the source "mjpeg" to save frames of its stream.';

/** Takes a still: `undefined` if it is broken, and `'none'` if the server takes none so. */
export async function takeStill(
  server: CameraServer,
  size: StillSize,
): Promise<Frame | undefined | 'none'> {
  const { routes, context } = server;
  if (routes.version === 2) return temporaryCapture(server, routes.captures);
  const body = { capture_mode: size, retain_image: false };
  let action = await server.act(FAILED, { path: routes.capture, body });
  if (!action && size === 'full') {
    const earlyBuild = { path: `${routes.camera}capture_jpeg`, body: { resolution: 'full' } };
    action = await server.act(FAILED, earlyBuild);
  }
  return action ? fetchFrame(linkIn(server, action), context, TO_THE_END) : 'none';
}

// Version 2's ram-capture loses a still that takes over a second, so this one goes by a file.
async function temporaryCapture(
  server: CameraServer,
  captures: string,
): Promise<Frame | undefined> {
  const { client, routes, context } = server;
  const body = { temporary: true, use_video_port: false, bayer: false };
  const action = await server.act(FAILED, { path: routes.capture, body });
  const id = fieldOf(action?.output, 'id');
  if (typeof id !== 'string' || !/^[\w-]+$/.test(id)) {
    throw cameraError(`${client.name} named no capture to download. Update it, ${OTHER_SOURCE}`);
  }
  try {
    const url = client.urlOf(`${captures}${id}/download/still.jpeg`);
    return await fetchFrame(url, context, TO_THE_END);
  } finally {
    await server.tidy({ path: captures + id, method: 'DELETE' });
  }
}

function linkIn({ client }: CameraServer, { output }: ServerAction): URL {
  const href = fieldOf(output, 'href');
  if (typeof href !== 'string') {
    throw cameraError(
      `${client.name} took a still but gave no link to it. Update it, ${OTHER_SOURCE}`,
    );
  }
  const url = sameOriginLink(href, client.urlOf('/'));
  if (url) return url;
  const elsewhere = URL.canParse(href) ? new URL(href).origin : 'a broken link';
  throw cameraError(
    `${client.name} offered its still at ${quote(elsewhere)}, which is not its own address. ` +
      `Have any proxy pass the Host header on, ${OTHER_SOURCE}`,
  );
}
