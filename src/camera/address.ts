// SPDX-License-Identifier: Apache-2.0
import { invalidInput, messageOf, notConfigured, StageError } from '../core/errors';
import { parseHttpAddress, publicAddress } from '../core/http';
import { fillTemplate } from '../core/template';
import { quote } from '../core/text';
import type { FrameRequest } from './camera';
import { cameraError } from './frames';

/** Gives the address to use with the stage's present settings. */
export type AddressFor = (settings: FrameRequest['settings']) => URL;

/** Checks a URL whose path and query may hold tags; a setting never chooses the host. */
export function addressTemplate(text: string, source: string = "The camera's URL"): AddressFor {
  // A URL finds its host behind any number of slashes.
  const [, start = '', rest = ''] = /^(\w+:[/\\]*[^/?]*)?(.*)$/s.exec(text.trim()) ?? [];
  if (start.includes('{{')) {
    throw notConfigured(
      `${source} has a tag before its path. Write the host and port out, and put tags after them.`,
    );
  }
  parseHttpAddress(start + rest, source);
  return (settings) => parseHttpAddress(start + fill(rest, settings, source), source);
}

function fill(rest: string, settings: FrameRequest['settings'], source: string): string {
  try {
    return fillTemplate(rest, settings, { source, escape: encodeURIComponent });
  } catch (error) {
    // Some cameras take their password in the query.
    throw invalidInput(messageOf(error).replace(` ${quote(rest)}`, ''));
  }
}

/** Names a camera on the network, to begin an error. */
export function cameraAt(url: URL): string {
  return `The camera at ${publicAddress(url)}`;
}

/** Makes the error for a camera on the network that sent no frame in time. */
export function noFrameError(url: URL, timeoutMs: number): StageError {
  return cameraError(
    `${cameraAt(url)} gave no whole frame in ${timeoutMs / 1000} s. ` +
      'Check the camera and the network, or raise the timeout for a long exposure.',
  );
}
