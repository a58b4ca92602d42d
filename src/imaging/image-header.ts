// SPDX-License-Identifier: Apache-2.0
import type { Size } from './pixels';

/** A whole image file, which ends after `length` bytes. */
interface ImageHeader extends Size {
  format: 'jpeg' | 'png';
  length: number;
}

/** What some bytes hold: a whole image, one that is cut short or damaged, or something else. */
export type Sniffed = ImageHeader | 'broken' | 'not-an-image';

/** How a JPEG begins; stray bytes may stand between this and the next marker. */
export const JPEG_SIGNATURE = Buffer.from([0xff, 0xd8]);
/** How a PNG begins. */
export const PNG_SIGNATURE = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
/** The bytes after 0xff that frame a JPEG's picture. */
export const JPEG_MARKER = { startOfImage: 0xd8, endOfImage: 0xd9, startOfScan: 0xda };
/** Tables, among the markers that otherwise begin a frame. */
const NOT_FRAMES = [0xc4, 0xc8, 0xcc];
// These bound the time spent on damaged data. A JPEG needs a step for about one byte in 200.
const MAX_JPEG_STEPS = 600_000;
const MAX_PNG_CHUNKS = 100_000;

/** Finds an image's format and size, and whether it is all there, without decoding it. */
export function sniffImage(bytes: Buffer): Sniffed {
  if (beginsLike(bytes, JPEG_SIGNATURE)) return sniffJpeg(bytes) ?? 'broken';
  if (beginsLike(bytes, PNG_SIGNATURE)) return sniffPng(bytes) ?? 'broken';
  return 'not-an-image';
}

function beginsLike(bytes: Buffer, signature: Buffer): boolean {
  return bytes.subarray(0, signature.length).equals(signature.subarray(0, bytes.length));
}

// Segments are skipped by their lengths, since one may hold a thumbnail with markers of its own.
function sniffJpeg(bytes: Buffer): ImageHeader | undefined {
  let size: Size | undefined;
  let hasScan = false;
  for (let from = 2, steps = 0; steps < MAX_JPEG_STEPS; steps++) {
    const at = bytes.indexOf(0xff, from);
    const marker = bytes[at + 1];
    if (at < 0 || marker === undefined || marker === JPEG_MARKER.startOfImage) return undefined;
    if (marker === JPEG_MARKER.endOfImage) return hasScan ? whole('jpeg', size, at + 2) : undefined;
    from = at + 1;
    if (!beginsSegment(marker)) continue;
    if (at + 4 > bytes.length) return undefined;
    from = at + 2 + bytes.readUInt16BE(at + 2);
    hasScan ||= marker === JPEG_MARKER.startOfScan;
    if (marker >> 4 === 0xc && !NOT_FRAMES.includes(marker) && at + 9 <= bytes.length) {
      size ??= { height: bytes.readUInt16BE(at + 5), width: bytes.readUInt16BE(at + 7) };
    }
  }
  return undefined;
}

/** Tells whether a length follows a marker, as none does a zero, a restart or more padding. */
export function beginsSegment(marker: number): boolean {
  const isRestart = marker >= 0xd0 && marker <= 0xd7;
  return marker >= 0xc0 && marker !== 0xff && !isRestart;
}

function sniffPng(bytes: Buffer): ImageHeader | undefined {
  if (bytes.length < 24 || bytes.toString('latin1', 12, 16) !== 'IHDR') return undefined;
  const size = { width: bytes.readUInt32BE(16), height: bytes.readUInt32BE(20) };
  let hasData = false;
  for (let at = 8, chunk = 0; at + 12 <= bytes.length && chunk < MAX_PNG_CHUNKS; chunk++) {
    const type = bytes.toString('latin1', at + 4, at + 8);
    if (type === 'IEND') return hasData ? whole('png', size, at + 12) : undefined;
    hasData ||= type === 'IDAT';
    at += 12 + bytes.readUInt32BE(at);
  }
  return undefined;
}

function whole(
  format: ImageHeader['format'],
  size: Size | undefined,
  length: number,
): ImageHeader | undefined {
  return size && size.width > 0 && size.height > 0 ? { format, ...size, length } : undefined;
}
