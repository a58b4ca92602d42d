// SPDX-License-Identifier: Apache-2.0
import { buf as crc32 } from 'crc-32';
import type { ExifDict } from 'piexifjs';
import { isRecord, jsonIn } from '../core/plain-data';
import type { EncodedImage } from './pixels';

const EXIF_PREFIX = 'Exif\0\0';
const MARKER = { jfif: 0xe0, exif: 0xe1, lastApplication: 0xef };
const MAX_SEGMENT_LENGTH = 0xffff;
const AFTER_PNG_HEADER = 33;

/** What to write into an image's EXIF. */
export interface Annotation {
  /** Written as JSON with no charset prefix, which is how the OpenFlexure tools read it. */
  userComment: Record<string, unknown>;
  time: Date;
}

/** Gives the same image, not recoded, with EXIF; a JPEG keeps the tags that its camera wrote. */
export function withExif({ bytes, format }: EncodedImage, annotation: Annotation): Buffer {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return format === 'jpeg' ? intoJpeg(file, annotation) : intoPng(file, annotation);
}

/** Gives the JSON object in a comment, which may begin with eight bytes for its character set. */
export function jsonInComment(text: string): unknown {
  return jsonIn(text.slice(text.indexOf('{'), text.lastIndexOf('}') + 1));
}

// The OpenFlexure server's comment has the exposure and the gains, which must not be lost.
function merged(earlier: string, added: Annotation['userComment']): Annotation['userComment'] {
  const text = earlier
    .replace(/^(ASCII|\0{5})\0{3}/, '')
    .replaceAll('\0', '')
    .trim();
  const json = jsonInComment(text);
  const all: Annotation['userComment'] = isRecord(json)
    ? json
    : { camera_comment: text || undefined };
  for (const [key, value] of Object.entries(added)) {
    const own = all[key];
    all[key] = isRecord(own) && isRecord(value) ? { ...own, ...value } : (value ?? own);
  }
  return all;
}

function exifBlock({ userComment, time }: Annotation, earlier?: Buffer): Buffer {
  const piexif = require('piexifjs') as typeof import('piexifjs');
  const tags: ExifDict = earlier ? piexif.load(earlier.toString('latin1')) : {};
  const own = Buffer.from(String(tags.Exif?.[piexif.ExifIFD.UserComment] ?? ''), 'latin1');
  const local = new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString();
  const date = `${local.slice(0, 10).replaceAll('-', ':')} ${local.slice(11, 19)}`;
  const comment = Buffer.from(JSON.stringify(merged(String(own), userComment))).toString('latin1');
  // Without the camera's thumbnail, which may leave no room in the segment.
  const block = piexif.dump({
    '0th': { ...tags['0th'], [piexif.ImageIFD.DateTime]: date },
    Exif: { ...tags.Exif, [piexif.ExifIFD.UserComment]: comment },
    GPS: tags.GPS ?? {},
  });
  if (block.length + 2 > MAX_SEGMENT_LENGTH) throw new Error('the EXIF block is too long');
  return Buffer.from(block, 'latin1');
}

// The library's own insertion copies the whole image through a string, and drops other segments.
function intoJpeg(file: Buffer, annotation: Annotation): Buffer {
  const { start, end } = placeOfExif(file);
  let block: Buffer;
  try {
    block = exifBlock(annotation, end > start ? file.subarray(start + 4, end) : undefined);
  } catch {
    // The position matters more than a camera's tags that cannot be read or written again.
    block = exifBlock(annotation);
  }
  const head = Buffer.of(0xff, MARKER.exif, 0, 0);
  head.writeUInt16BE(block.length + 2, 2);
  return Buffer.concat([file.subarray(0, start), head, block, file.subarray(end)]);
}

function placeOfExif(file: Buffer): { start: number; end: number } {
  let afterJfif = 2;
  for (let start = 2; start + 4 <= file.length && file[start] === 0xff; ) {
    const marker = file[start + 1]!;
    if (marker < MARKER.jfif || marker > MARKER.lastApplication) break;
    const end = start + 2 + file.readUInt16BE(start + 2);
    const isExif = file.toString('latin1', start + 4, start + 10) === EXIF_PREFIX;
    if (marker === MARKER.exif && isExif) return { start, end };
    if (marker === MARKER.jfif && start === afterJfif) afterJfif = end;
    start = end;
  }
  return { start: afterJfif, end: afterJfif };
}

function intoPng(file: Buffer, annotation: Annotation): Buffer {
  const data = exifBlock(annotation).subarray(EXIF_PREFIX.length);
  const chunk = Buffer.concat([Buffer.from('\0\0\0\0eXIf', 'latin1'), data, Buffer.alloc(4)]);
  chunk.writeUInt32BE(data.length);
  chunk.writeInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
  const parts = [file.subarray(0, AFTER_PNG_HEADER), chunk];
  for (let at = AFTER_PNG_HEADER; at < file.length; ) {
    const end = at + 12 <= file.length ? at + 12 + file.readUInt32BE(at) : file.length;
    const type = file.toString('latin1', at + 4, at + 8);
    if (type === 'IDAT') return Buffer.concat([...parts, file.subarray(at)]);
    // A PNG may have only one such chunk.
    if (type !== 'eXIf') parts.push(file.subarray(at, end));
    at = end;
  }
  return Buffer.concat(parts);
}
