// SPDX-License-Identifier: Apache-2.0
import { join } from 'node:path';
import { realDisk as disk } from '../../core/disk';
import { StageError } from '../../core/errors';
import { makeFolderSafely, usingPath, writeAtomically, writeFile } from '../../core/safe-files';
import { ignore } from '../../core/waiting';
import { RESERVE_BYTES } from '../../scan/store/disk-space';
import { STITCHED_VERSION } from './images';
import type { RasterFormat } from './raster';

const UNFINISHED = '.tmp';

/** Files that take their names only when all of them are whole. */
export class Outputs {
  private readonly names: string[] = [];

  private constructor(private readonly folder: string) {}

  /** Makes the folder, or throws `STORAGE` if so many bytes would fill its disk. */
  static async open(folder: string, { bytes }: { bytes: number }): Promise<Outputs> {
    await makeFolderSafely(disk, folder);
    const free = await disk.freeBytes(folder).catch(() => Infinity);
    if (bytes + RESERVE_BYTES <= free) return new Outputs(folder);
    const megabytes = (size: number): string => `${Math.ceil(size / 1e6)} MB`;
    throw new StageError(
      'STORAGE',
      `The stitched image needs about ${megabytes(bytes)} in ${folder}, but the disk has ` +
        `${megabytes(free)} free and keeps ${megabytes(RESERVE_BYTES)} of that in reserve. The ` +
        'tiles are safe: free some space, and stitch again.',
    );
  }

  /** Lets `write` make a file, and gives the path at which that lies until `finish`. */
  async add(name: string, write: (path: string) => Promise<unknown>): Promise<string> {
    const path = join(this.folder, name + UNFINISHED);
    await usingPath(join(this.folder, name), async () => {
      await write(path);
      await writeFile(disk, path, '', { mode: 'append' });
    });
    this.names.push(name);
    return path;
  }

  /** Names the files, and then writes their description, which a crash before that leaves out. */
  async finish(name: string, description: object): Promise<void> {
    const { folder } = this;
    await usingPath(folder, async () => {
      await disk.remove(join(folder, name));
      for (const it of this.names) {
        await disk.rename(join(folder, it + UNFINISHED), join(folder, it));
      }
    });
    const text = JSON.stringify({ version: STITCHED_VERSION, ...description }, null, 2);
    await writeAtomically(disk, join(folder, name), `${text}\n`);
  }
}

/** Removes what a cancelled, failed or crashed stitching left half written. */
export async function removeUnfinished(folder: string): Promise<void> {
  for (const name of await disk.list(folder).catch(() => [])) {
    if (name.endsWith(UNFINISHED)) await disk.remove(join(folder, name)).catch(ignore);
  }
}

/** Estimates the most that one plane takes of the disk, with its smaller levels. */
export function bytesPerPlane(format: RasterFormat, { lossless }: { lossless?: boolean }): number {
  const { width, height, colours, bitDepth } = format;
  const share = lossless || bitDepth === 16 ? 1 : 0.2;
  return (width * height * colours * bitDepth * share) / 8;
}
