// SPDX-License-Identifier: Apache-2.0

/** The most characters of a line that are kept. */
export const MAX_LINE_LENGTH = 4096;

// The end is what is kept, since a real reply may follow a long run of noise.
function cut(text: string): string {
  return text.length > MAX_LINE_LENGTH ? `...${text.slice(-MAX_LINE_LENGTH)}` : text;
}

function decode(bytes: string): string {
  const line = bytes.endsWith('\r') ? bytes.slice(0, -1) : bytes;
  return /[\x80-\xff]/.test(line) ? Buffer.from(line, 'latin1').toString('utf8') : line;
}

/** Cuts bytes into lines without their endings or NULs, however the bytes are split. */
export class LineFramer {
  // One character for each byte, so that a UTF-8 character may be split between chunks.
  private unfinished = '';

  /** Whether a line has begun and not ended. */
  get isMidLine(): boolean {
    return this.unfinished !== '';
  }

  /** Takes the next bytes and gives the lines that they complete. */
  push(chunk: Buffer): string[] {
    const pieces = (this.unfinished + chunk.toString('latin1').replaceAll('\0', '')).split('\n');
    this.unfinished = cut(pieces.pop() ?? '');
    return pieces.map((piece) => decode(cut(piece)));
  }
}
