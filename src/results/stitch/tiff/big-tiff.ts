// SPDX-License-Identifier: Apache-2.0
import type { DiskFile } from '../../../core/disk';

const HEADER = Buffer.from('49492b00080000000000000000000000', 'hex');
const FIRST_LINK_AT = 8;
const ENTRY_BYTES = 20;
// Unsynced data would hold up the scan's own syncs, on an SD card for many seconds.
const MAX_UNSYNCED_BYTES = 16e6;

const TYPES = {
  short: { code: 3, bytes: 2 },
  long: { code: 4, bytes: 4 },
  rational: { code: 5, bytes: 4 },
  long8: { code: 16, bytes: 8 },
  directory: { code: 18, bytes: 8 },
};

/** One entry of a directory; a rational is two numbers, the numerator and the denominator. */
export type Tag = [id: number, text: string] | [id: number, keyof typeof TYPES, values: number[]];

/** Writes a little-endian BigTIFF from front to back. */
export class BigTiff {
  private length = 0;
  private syncedLength = 0;
  private linkAt = FIRST_LINK_AT;

  constructor(private readonly file: DiskFile) {}

  /** Appends bytes, and gives where they begin. */
  async append(bytes: Uint8Array): Promise<number> {
    if (this.length === 0) await this.write(HEADER);
    if (this.length % 2 === 1) await this.write(Buffer.alloc(1));
    const at = this.length;
    await this.write(bytes);
    return at;
  }

  /** Appends a directory that is no page, and gives where it begins. */
  async appendDirectory(tags: readonly Tag[]): Promise<number> {
    const directory = Buffer.alloc(8 + tags.length * ENTRY_BYTES + 8);
    directory.writeUInt16LE(tags.length);
    for (const [index, tag] of tags.toSorted((a, b) => a[0] - b[0]).entries()) {
      const { code, count, bytes } = encode(tag);
      const entry = directory.subarray(8 + index * ENTRY_BYTES);
      entry.writeUInt16LE(tag[0]);
      entry.writeUInt16LE(code, 2);
      entry.writeUInt32LE(count, 4);
      (bytes.length <= 8 ? bytes : pointerTo(await this.append(bytes))).copy(entry, 12);
    }
    return this.append(directory);
  }

  /** Appends the directory of the next page. */
  async appendPage(tags: readonly Tag[]): Promise<void> {
    await this.file.write(pointerTo(await this.appendDirectory(tags)), this.linkAt);
    this.linkAt = this.length - 8;
  }

  private async write(bytes: Uint8Array): Promise<void> {
    await this.file.write(bytes, this.length);
    this.length += bytes.length;
    if (this.length - this.syncedLength < MAX_UNSYNCED_BYTES) return;
    this.syncedLength = this.length;
    await this.file.sync();
  }
}

function encode(tag: Tag): { code: number; count: number; bytes: Buffer } {
  if (tag.length === 2) {
    const bytes = Buffer.from(`${tag[1]}\0`);
    return { code: 2, count: bytes.length, bytes };
  }
  const [, type, values] = tag;
  const { code, bytes: size } = TYPES[type];
  const bytes = Buffer.alloc(size * values.length);
  for (const [at, value] of values.entries()) {
    bytes.writeUIntLE(value, at * size, Math.min(size, 6));
  }
  return { code, count: type === 'rational' ? values.length / 2 : values.length, bytes };
}

function pointerTo(offset: number): Buffer {
  const pointer = Buffer.alloc(8);
  pointer.writeBigUInt64LE(BigInt(offset));
  return pointer;
}
