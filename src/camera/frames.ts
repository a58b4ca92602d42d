// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { sniffImage } from '../imaging/image-header';
import { withoutOrientation } from '../imaging/orientation';
import type { Frame } from './camera';

/** The largest image that is taken from a camera. */
export const MAX_BYTES = 50_000_000;

const MAX_TRIES = 3;
const MAX_PIXELS = 120e6;

/** Makes the error for a camera that failed. */
export function cameraError(message: string): StageError {
  return new StageError('CAMERA', message);
}

/** Makes the error for an answer over `MAX_BYTES`. */
export function tooLargeError(name: string): StageError {
  return cameraError(
    `${name} gave over ${MAX_BYTES / 1e6} MB for one frame. Have it give a single, smaller image.`,
  );
}

/** Gives the frame in some bytes, or `undefined` for a broken one; anything else is `CAMERA`. */
export function frameIn(bytes: Buffer, name: string, cure: string): Frame | undefined {
  const image = sniffImage(bytes);
  if (image === 'broken') return undefined;
  if (image === 'not-an-image') {
    const looksLikeText = /^[\t\n\r -~]+$/.test(bytes.toString('latin1', 0, 16));
    const kind = looksLikeText ? 'text' : 'unknown data';
    throw cameraError(`${name} gave ${bytes.length} bytes of ${kind}, not a JPEG or PNG. ${cure}`);
  }
  const { format, width, height } = image;
  if (width * height > MAX_PIXELS) {
    throw cameraError(
      `${name} gave ${width} x ${height} pixels, which is over ${MAX_PIXELS / 1e6} megapixels. ` +
        'Lower its resolution.',
    );
  }
  return { bytes: withoutOrientation(bytes, format), format, width, height };
}

/** Takes frames until one is neither truncated nor damaged, three at most. */
export async function firstIntact<T extends Frame>(
  name: string,
  take: () => Promise<T | undefined>,
): Promise<T> {
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const frame = await take();
    if (frame) return frame;
  }
  throw cameraError(
    `${name} gave ${MAX_TRIES} empty, truncated or damaged frames in a row. ` +
      "Check the camera's cable, power and network, or lower its resolution.",
  );
}
