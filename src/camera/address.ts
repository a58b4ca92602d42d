// SPDX-License-Identifier: Apache-2.0
import type { IncomingMessage } from 'node:http';
import { invalidInput, messageOf, notConfigured, StageError } from '../core/errors';
import { type HttpRequest, openHttp, parseHttpAddress, publicAddress } from '../core/http';
import { fillTemplate } from '../core/template';
import { quote } from '../core/text';
import type { FrameRequest } from './camera';
import { cameraError } from './frames';

const SOURCE = "The camera's URL";

/** Gives the address to use with the stage's present settings. */
export type AddressFor = (settings: FrameRequest['settings']) => URL;

/** Checks a URL whose path and query may hold tags; a setting never chooses the host. */
export function addressTemplate(text: string): AddressFor {
  // A URL finds its host behind any number of slashes.
  const [, start = '', rest = ''] = /^(\w+:[/\\]*[^/?]*)?(.*)$/s.exec(text.trim()) ?? [];
  if (start.includes('{{')) {
    throw notConfigured(
      `${SOURCE} has a tag before its path. Write the host and port out, and put tags after them.`,
    );
  }
  parseHttpAddress(start + rest, SOURCE);
  return (settings) => parseHttpAddress(start + fill(rest, settings), SOURCE);
}

function fill(rest: string, settings: FrameRequest['settings']): string {
  try {
    return fillTemplate(rest, settings, { source: SOURCE, escape: encodeURIComponent });
  } catch (error) {
    // Some cameras take their password in the query.
    throw invalidInput(messageOf(error).replace(` ${quote(rest)}`, ''));
  }
}

/** Names a camera on the network, to begin an error. */
export function cameraAt(url: URL): string {
  return `The camera at ${publicAddress(url)}`;
}

/** Opens a camera's answer, and rejects with `CAMERA` unless it is a success. */
export async function openCamera(request: HttpRequest): Promise<IncomingMessage> {
  const name = cameraAt(request.url);
  const response = await openHttp(request).catch((error: unknown) => {
    throw cameraError(
      `${name} could not be reached (${messageOf(error)}). ` +
        'Check the URL, and that the camera is on.',
    );
  });
  const status = response.statusCode ?? 0;
  if (status === 200) return response;
  response.destroy();
  throw cameraError(`${name} answered with HTTP status ${status}. ${cureFor(status)}`);
}

function cureFor(status: number): string {
  if (status === 401 || status === 403) {
    return "Give the right user and password in the camera's dialog.";
  }
  if (status >= 300 && status < 400) return 'Use the address that it redirects to.';
  return status >= 500 ? "Look in the camera's own log, or restart it." : "Check the URL's path.";
}

/** Makes the error for a camera on the network that sent no frame in time. */
export function noFrameError(url: URL, timeoutMs: number): StageError {
  return cameraError(
    `${cameraAt(url)} gave no whole frame in ${timeoutMs / 1000} s. ` +
      'Check the camera and the network, or raise the timeout for a long exposure.',
  );
}
