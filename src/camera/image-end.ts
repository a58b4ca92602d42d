// SPDX-License-Identifier: Apache-2.0
import { beginsSegment, JPEG_MARKER } from '../imaging/image-header';

/** Where in a chunk an image stops. */
export interface ImageEnd {
  at: number;
  /** It was cut short, and the two bytes before `at` begin another JPEG. */
  isCutByNext: boolean;
}

/** Is given the chunks that follow an image's signature, until it finds the end in one. */
export type EndFinder = (chunk: Buffer) => ImageEnd | undefined;

const PNG_TRAILER = Buffer.from('IEND\xae\x42\x60\x82', 'latin1');

/** Makes the finder for one JPEG, which skips segments, since one may hold a whole thumbnail. */
export function jpegEndFinder(): EndFinder {
  let expected: 'data' | 'marker' | 'high length' | 'low length' = 'data';
  let length = 0;
  let toSkip = 0;
  return (chunk) => {
    let at = toSkip;
    while (at < chunk.length) {
      const byte = chunk[at++]!;
      if (expected === 'data') {
        const found = chunk.indexOf(0xff, at - 1);
        [at, expected] = found < 0 ? [chunk.length, 'data'] : [found + 1, 'marker'];
      } else if (expected === 'high length') {
        [length, expected] = [byte << 8, 'low length'];
      } else if (expected === 'low length') {
        at += Math.max(0, length + byte - 2);
        expected = 'data';
      } else if (byte === JPEG_MARKER.endOfImage || byte === JPEG_MARKER.startOfImage) {
        return { at, isCutByNext: byte === JPEG_MARKER.startOfImage };
      } else if (byte !== 0xff) expected = beginsSegment(byte) ? 'high length' : 'data';
    }
    toSkip = at - chunk.length;
    return undefined;
  };
}

/** Makes the finder for one PNG. */
export function pngEndFinder(): EndFinder {
  let tail: Buffer = Buffer.alloc(0);
  return (chunk) => {
    const bytes = Buffer.concat([tail, chunk]);
    const found = bytes.indexOf(PNG_TRAILER);
    if (found >= 0) return { at: found + PNG_TRAILER.length - tail.length, isCutByNext: false };
    tail = bytes.subarray(-PNG_TRAILER.length);
    return undefined;
  };
}
