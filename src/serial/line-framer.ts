// SPDX-License-Identifier: Apache-2.0
import { StringDecoder } from 'node:string_decoder';

/** The most characters of a line that are kept. */
export const MAX_LINE_LENGTH = 4096;

const NEWLINE = 0x0a;

// The end is what is kept, since a real reply may follow a long run of noise.
function cut(text: string): string {
  return text.length > MAX_LINE_LENGTH ? `...${text.slice(-MAX_LINE_LENGTH)}` : text;
}

/** Cuts bytes into lines without their endings or NULs, however the bytes are split. */
export class LineFramer {
  /** Whether a line has begun and not ended, if only with part of a character. */
  isMidLine = false;
  private readonly decoder = new StringDecoder('utf8');
  private unfinished = '';

  /** Takes the next bytes and gives the lines that they complete. */
  push(chunk: Buffer): string[] {
    const bytes = chunk.filter((byte) => byte !== 0);
    if (bytes.length > 0) this.isMidLine = bytes.at(-1) !== NEWLINE;
    const lines = (this.unfinished + this.decoder.write(bytes)).split(/\r?\n/).map(cut);
    this.unfinished = lines.pop() ?? '';
    return lines;
  }
}
