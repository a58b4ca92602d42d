// SPDX-License-Identifier: Apache-2.0
import { beginsSegment, JPEG_MARKER, PNG_SIGNATURE } from './image-header';

/** A change to a file: `length` bytes at `at` give way to `bytes`. */
interface Edit {
  at: number;
  length: number;
  bytes: Buffer;
}

const EXIF_MARKER = 0xe1;
const EXIF_PREFIX = 'Exif\0';
const TIFF = { orientationTag: 0x112, longType: 4, entryBytes: 12 };
// No camera writes so many; these bound the time spent on damaged data.
const MAX_SEGMENTS = 10_000;
const MAX_ENTRIES = 200;

/**
 * Takes away a whole image's EXIF orientation, without recoding it, so that every viewer shows the
 * pixels as they are stored, which is how they are measured.
 */
export function withoutOrientation(file: Buffer, format: 'jpeg' | 'png'): Buffer {
  const edits = format === 'jpeg' ? [...jpegEdits(file)] : [...pngEdits(file)];
  if (edits.length === 0) return file;
  const pieces: Buffer[] = [];
  let from = 0;
  for (const { at, length, bytes } of edits) {
    pieces.push(file.subarray(from, at), bytes);
    from = at + length;
  }
  return Buffer.concat([...pieces, file.subarray(from)]);
}

function* jpegEdits(file: Buffer): Generator<Edit> {
  for (let from = 2, steps = 0; steps < MAX_SEGMENTS; steps++) {
    const at = file.indexOf(0xff, from);
    const marker = file[at + 1] ?? 0;
    if (at < 0 || at + 4 > file.length || marker === JPEG_MARKER.startOfScan) return;
    from = beginsSegment(marker) ? at + 2 + file.readUInt16BE(at + 2) : at + 1;
    if (marker !== EXIF_MARKER) continue;
    const edit = segmentEdit(file.subarray(at + 4, from));
    if (edit) yield { ...edit, at: at + 4 + edit.at };
  }
}

function segmentEdit(segment: Buffer): Edit | undefined {
  if (segment.toString('latin1', 0, EXIF_PREFIX.length) === EXIF_PREFIX) {
    const edit = tiffEdit(segment.subarray(6));
    return edit && { ...edit, at: 6 + edit.at };
  }
  // XMP may repeat the tag, and photo viewers fall back on that.
  const found = /(?<=tiff:Orientation(?:=["']|>))[2-8]/.exec(segment.toString('latin1'));
  return found ? { at: found.index, length: 1, bytes: Buffer.from('1') } : undefined;
}

// The whole chunk goes, which needs no new checksum; a saved tile gets a chunk of its own.
function* pngEdits(file: Buffer): Generator<Edit> {
  for (let at = PNG_SIGNATURE.length; at + 12 <= file.length; ) {
    const length = 12 + file.readUInt32BE(at);
    const type = file.toString('latin1', at + 4, at + 8);
    if (type === 'IEND') return;
    if (type === 'eXIf') {
      const data = file.subarray(at + 8, at + length - 4);
      const hasPrefix = data.toString('latin1', 0, EXIF_PREFIX.length) === EXIF_PREFIX;
      if (tiffEdit(data.subarray(hasPrefix ? 6 : 0))) yield { at, length, bytes: Buffer.alloc(0) };
    }
    at += length;
  }
}

function tiffEdit(tiff: Buffer): Edit | undefined {
  const isLittleEndian = tiff.toString('latin1', 0, 2) === 'II';
  const read = (at: number, length: number): number => {
    if (at + length > tiff.length) return 0;
    return isLittleEndian ? tiff.readUIntLE(at, length) : tiff.readUIntBE(at, length);
  };
  const directory = read(4, 4);
  for (let index = 0; index < Math.min(read(directory, 2), MAX_ENTRIES); index++) {
    const entry = directory + 2 + index * TIFF.entryBytes;
    if (read(entry, 2) !== TIFF.orientationTag) continue;
    const length = read(entry + 2, 2) === TIFF.longType ? 4 : 2;
    if (read(entry + 8, length) <= 1) return undefined;
    const bytes = Buffer.alloc(length);
    bytes[isLittleEndian ? 0 : length - 1] = 1;
    return { at: entry + 8, length, bytes };
  }
  return undefined;
}
