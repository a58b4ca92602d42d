// SPDX-License-Identifier: Apache-2.0
import { readFile, stat } from 'node:fs/promises';
import { ignore } from '../../core/waiting';
import { toJpeg } from '../../imaging/codec';
import type { Imaging } from '../../imaging/imaging';
import type { Size } from '../../imaging/pixels';
import type { Point } from '../../scan/point';
import type { ScanFolder } from '../../scan/store/folder';
import { thumbnailPath } from '../../scan/store/tile-names';
import { pathIn } from './find';

// Twice what the sidebar shows, for sharp screens.
const SIDE = 128;

/** A picture in a scan's folder; its width and height give only its shape. */
export interface PictureFile extends Size {
  file: string;
}

/** Gives the files that show a tile, the smallest first. */
export function picturesOfTile(point: Point | undefined, size: Size | undefined): PictureFile[] {
  if (!point?.tile || !size) return [];
  const { width, height } = size;
  return [thumbnailPath(point.index), point.tile].map((file) => ({ file, width, height }));
}

/** Shrinks the first of some pictures that can be read, and gives it as a `data:` address. */
export async function thumbnailOf(
  folder: ScanFolder,
  pictures: readonly PictureFile[],
  imaging: Pick<Imaging, 'shrink'>,
): Promise<string | undefined> {
  const shrink = async ({ file, width, height }: PictureFile): Promise<Buffer | undefined> => {
    const path = await pathIn(folder, file);
    if (!path || !(await stat(path)).isFile()) return undefined;
    const scale = SIDE / Math.max(width, height);
    const size = { width: Math.ceil(width * scale), height: Math.ceil(height * scale) };
    const format = file.endsWith('.png') ? 'png' : 'jpeg';
    return toJpeg(await imaging.shrink({ bytes: await readFile(path), format }, size));
  };
  for (const picture of pictures) {
    const jpeg = await shrink(picture).catch(ignore);
    if (jpeg) return `data:image/jpeg;base64,${jpeg.toString('base64')}`;
  }
  return undefined;
}
