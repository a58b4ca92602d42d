// SPDX-License-Identifier: Apache-2.0
import type { PartListener } from './feed';
import { ImageSplitter, MAX_PARTS_PER_CHUNK } from './image-splitter';

const AFTER_DELIMITER = Buffer.from('\r\n \t');
const MAX_TEXT_BYTES = 65_536;
// Some cameras put a part of text between their images, or repeat a boundary.
const MAX_PARTS_WITHOUT_IMAGE = 2;

/** Gives the boundary that a `Content-Type` names, if it is a multipart one. */
export function boundaryOf(contentType: string): string | undefined {
  // Cameras disagree on whether the leading dashes belong to the name.
  const pattern = /^multipart\/.*\bboundary\s*=\s*["']?(?:--)?([^";]*[^"';\s])/i;
  return pattern.exec(contentType)?.[1];
}

/**
 * Splits a multipart stream by the images themselves, as headers, lengths and boundaries are often
 * missing or wrong. A boundary serves to end an image that was cut short.
 */
export class PartSplitter {
  private readonly delimiter: Buffer | undefined;
  private readonly images: ImageSplitter;
  /** The latest bytes, in which a delimiter may have begun. */
  private tail: Buffer = Buffer.alloc(0);
  /** The start of this part, for as long as no image has begun in it. */
  private text: Buffer | undefined;
  private partsWithoutImage = 0;

  constructor(
    boundary: string | undefined,
    private readonly listener: PartListener,
  ) {
    this.delimiter = boundary === undefined ? undefined : Buffer.from(`--${boundary}`, 'latin1');
    const begin = (): boolean => {
      [this.text, this.partsWithoutImage] = [undefined, 0];
      return listener.begin();
    };
    this.images = new ImageSplitter({ ...listener, begin }, { linesBetween: true });
  }

  push(chunk: Buffer): void {
    const { delimiter } = this;
    if (!delimiter) return this.images.push(chunk);
    const bytes = Buffer.concat([this.tail, chunk]);
    let from = this.tail.length;
    let at = bytes.indexOf(delimiter);
    for (let count = 0; at >= 0 && count < MAX_PARTS_PER_CHUNK; count++) {
      const end = at + delimiter.length;
      // An image's own comment may hold the same letters, as --framerate holds --frame.
      if (end < bytes.length && AFTER_DELIMITER.includes(bytes[end]!)) {
        this.pass(bytes.subarray(from, end));
        this.endPart(delimiter);
        from = end;
      }
      at = bytes.indexOf(delimiter, at + 1);
    }
    this.pass(bytes.subarray(from));
    this.tail = bytes.subarray(-delimiter.length);
  }

  private pass(bytes: Buffer): void {
    this.images.push(bytes);
    if (this.text && this.text.length < MAX_TEXT_BYTES) {
      this.text = Buffer.concat([this.text, bytes]);
    }
  }

  private endPart(delimiter: Buffer): void {
    const { text, listener } = this;
    this.images.breakOff((content) => withoutDelimiter(content, delimiter));
    this.text = Buffer.alloc(0);
    if (!text || ++this.partsWithoutImage <= MAX_PARTS_WITHOUT_IMAGE || !listener.begin()) return;
    const headers = /^.*?\n\r?\n/s.exec(text.toString('latin1'))?.[0] ?? text;
    listener.part(withoutDelimiter(text.subarray(headers.length), delimiter));
  }
}

function withoutDelimiter(bytes: Buffer, delimiter: Buffer): Buffer {
  const content = bytes.subarray(0, -delimiter.length);
  // The line break before a boundary is no part of the content.
  const lineBreak = /\r?\n-{0,2}$/.exec(content.subarray(-4).toString('latin1'));
  return content.subarray(0, content.length - (lineBreak?.[0].length ?? 0));
}
