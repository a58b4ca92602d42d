// SPDX-License-Identifier: Apache-2.0
import { StageError } from '../core/errors';
import { sniffImage } from '../imaging/image-header';
import type { Frame } from './camera';

/** The largest image that is taken from a camera. */
export const MAX_BYTES = 50_000_000;

const TRIES = 3;
const MAX_PIXELS = 120e6;

/** Makes the error for a camera that failed. */
export function cameraError(message: string): StageError {
  return new StageError('CAMERA', message);
}

/** Makes the error for an answer over `MAX_BYTES`. */
export function oversized(who: string): StageError {
  return cameraError(
    `${who} gave over ${MAX_BYTES / 1e6} MB for one frame. Have it give a single, smaller image.`,
  );
}

/** Gives the frame in some bytes, or `undefined` for a broken one; anything else is `CAMERA`. */
export function frameIn(bytes: Buffer, who: string, cure: string): Frame | undefined {
  const image = sniffImage(bytes);
  if (image === 'broken') return undefined;
  if (image === 'not-an-image') {
    const looksLikeText = /^[\t\n\r -~]+$/.test(bytes.toString('latin1', 0, 16));
    const kind = looksLikeText ? 'text' : 'unknown data';
    throw cameraError(`${who} gave ${bytes.length} bytes of ${kind}, not a JPEG or PNG. ${cure}`);
  }
  const { format, width, height } = image;
  if (width * height > MAX_PIXELS) {
    throw cameraError(
      `${who} gave ${width} x ${height} pixels, which is over ${MAX_PIXELS / 1e6} megapixels. ` +
        'Lower its resolution.',
    );
  }
  return { bytes, format, width, height };
}

/** Takes frames until one is whole, three at most. */
export async function firstWhole(
  who: string,
  take: () => Promise<Frame | undefined>,
): Promise<Frame> {
  for (let tries = 0; tries < TRIES; tries++) {
    const frame = await take();
    if (frame) return frame;
  }
  throw cameraError(
    `${who} gave ${TRIES} empty, truncated or damaged frames in a row. ` +
      "Check the camera's cable, power and network, or lower its resolution.",
  );
}
