// SPDX-License-Identifier: Apache-2.0
import { JPEG_SIGNATURE, PNG_SIGNATURE } from '../imaging/image-header';
import type { PartListener } from './feed';
import { MAX_BYTES } from './frames';
import { type EndFinder, jpegEndFinder, pngEndFinder } from './image-end';

/** More than the smallest real images could fill a chunk with; it bounds the time spent on one. */
export const MAX_PARTS_PER_CHUNK = 1000;

const NOTHING: Buffer = Buffer.alloc(0);

/** Finds the JPEGs and PNGs in a run of bytes, and passes over whatever lies between them. */
export class ImageSplitter {
  private image: { findEnd: EndFinder; kept: Buffer[] | undefined } | undefined;
  /** The latest bytes outside an image, in which a signature may have begun. */
  private tail = NOTHING;
  private length = 0;
  private awaitsLine = false;

  /** With `linesBetween`, an image right behind another is its preview, and is passed over. */
  constructor(
    private readonly listener: PartListener,
    private readonly options: { linesBetween?: boolean } = {},
  ) {}

  push(chunk: Buffer): void {
    this.length += chunk.length;
    let rest = chunk;
    for (let steps = 0; rest.length > 0 && steps < 2 * MAX_PARTS_PER_CHUNK; steps++) {
      rest = this.image ? this.continueImage(this.image, rest) : this.seekImage(rest);
    }
    if (this.length > MAX_BYTES) this.listener.overflow();
  }

  /** Ends the image under way, if any, and passes on what `trim` leaves of it. */
  breakOff(trim: (content: Buffer) => Buffer): void {
    const kept = this.image?.kept;
    [this.image, this.tail, this.length] = [undefined, NOTHING, 0];
    if (kept) this.listener.part(trim(Buffer.concat(kept)));
  }

  private seekImage(chunk: Buffer): Buffer {
    if (this.awaitsLine) {
      const lineEnd = chunk.indexOf('\n');
      this.awaitsLine = lineEnd < 0;
      if (this.awaitsLine) return NOTHING;
      return this.seekImage(chunk.subarray(lineEnd + 1));
    }
    const bytes = this.tail.length > 0 ? Buffer.concat([this.tail, chunk]) : chunk;
    const jpegAt = bytes.indexOf(JPEG_SIGNATURE);
    const pngAt = bytes.subarray(0, jpegAt < 0 ? undefined : jpegAt).indexOf(PNG_SIGNATURE);
    if (jpegAt < 0 && pngAt < 0) {
      this.tail = bytes.subarray(-PNG_SIGNATURE.length);
      return NOTHING;
    }
    const [at, signature] = pngAt < 0 ? [jpegAt, JPEG_SIGNATURE] : [pngAt, PNG_SIGNATURE];
    this.beginImage(signature);
    return bytes.subarray(at + signature.length);
  }

  private beginImage(signature: Buffer): void {
    const findEnd = signature === JPEG_SIGNATURE ? jpegEndFinder() : pngEndFinder();
    this.image = { findEnd, kept: this.listener.begin() ? [signature] : undefined };
  }

  private continueImage(image: NonNullable<ImageSplitter['image']>, chunk: Buffer): Buffer {
    const end = image.findEnd(chunk);
    image.kept?.push(chunk.subarray(0, end?.at));
    if (!end) return NOTHING;
    const { at, isCutByNext } = end;
    this.breakOff((content) => content.subarray(0, isCutByNext ? -2 : undefined));
    if (isCutByNext) this.beginImage(JPEG_SIGNATURE);
    else this.awaitsLine = this.options.linesBetween ?? false;
    return chunk.subarray(at);
  }
}
