// SPDX-License-Identifier: Apache-2.0
import { sniffImage } from '../imaging/image-header';
import type { PartListener } from './feed';
import { MAX_BYTES } from './frames';

const END_OF_JPEG = /\xff\xd9[\r\n]{0,4}$/;
const MAX_HEADER_BYTES = 4096;

/** Gives the boundary that a `Content-Type` names, if it is a multipart one. */
export function boundaryOf(contentType: string): string | undefined {
  // Cameras disagree on whether the leading dashes belong to the name.
  return /^multipart\/.*\bboundary\s*=\s*"?(?:--)?([^";]*[^";\s])/i.exec(contentType)?.[1];
}

/** Splits a multipart stream at its boundaries alone, as lengths are often missing or wrong. */
export class PartSplitter {
  private readonly delimiter: Buffer;
  /** The latest bytes, in which a delimiter may have begun. */
  private tail: Buffer = Buffer.alloc(0);
  private kept: Buffer[] | undefined;
  private length = 0;

  constructor(
    boundary: string,
    private readonly listener: PartListener,
  ) {
    this.delimiter = Buffer.from(`--${boundary}`, 'latin1');
  }

  push(chunk: Buffer): void {
    let bytes = Buffer.concat([this.tail, chunk]);
    for (let at = this.nextDelimiter(bytes); at !== undefined; at = this.nextDelimiter(bytes)) {
      if (this.kept) this.listener.part(contentOf([...this.kept, bytes.subarray(0, at)]));
      this.kept = this.listener.begin() ? [] : undefined;
      this.length = 0;
      bytes = bytes.subarray(at + this.delimiter.length);
    }
    const passed = Math.max(0, bytes.length - Math.max(this.delimiter.length, 6));
    this.kept?.push(bytes.subarray(0, passed));
    this.tail = bytes.subarray(passed);
    this.length += passed;
    if (this.length > MAX_BYTES) this.listener.overflow();
    else this.finishEarly();
  }

  private nextDelimiter(bytes: Buffer): number | undefined {
    const { delimiter } = this;
    for (let at = bytes.indexOf(delimiter); at >= 0; at = bytes.indexOf(delimiter, at + 1)) {
      // An image's own comment may hold the same letters, as --framerate holds --frame.
      const next = bytes[at + delimiter.length];
      if (next === 0x0d || next === 0x0a) return at;
    }
    return undefined;
  }

  // The next boundary comes only with the next frame, which a slow stream is long in sending.
  private finishEarly(): void {
    if (!this.kept || !END_OF_JPEG.test(this.tail.toString('latin1'))) return;
    const content = contentOf([...this.kept, this.tail]);
    if (typeof sniffImage(content) === 'string') return;
    this.kept = undefined;
    this.listener.part(content);
  }
}

function contentOf(chunks: Buffer[]): Buffer {
  const part = Buffer.concat(chunks);
  const blankLine = /\n\r?\n/.exec(part.toString('latin1', 0, MAX_HEADER_BYTES));
  if (!blankLine) return Buffer.alloc(0);
  const content = part.subarray(blankLine.index + blankLine[0].length);
  const image = sniffImage(content);
  if (typeof image !== 'string') return content.subarray(0, image.length);
  // The line break before a boundary is no part of the content.
  const lineBreak = /\r?\n-{0,2}$/.exec(content.subarray(-4).toString('latin1'));
  return content.subarray(0, content.length - (lineBreak?.[0].length ?? 0));
}
