// SPDX-License-Identifier: Apache-2.0
import { realDisk } from '../../../core/disk';
import { ignore } from '../../../core/waiting';
import { TIFF_TILE_SIDE } from '../images';
import { BigTiff, type Tag } from './big-tiff';
import { type Compression, compressionFor } from './compression';
import { type OmeDescription, omeXml, type PlaneIndex, planesOf } from './ome-xml';
import { type Level, levelsOf, type Plane, pyramidTiles } from './pyramid';

const TAG = {
  subfileType: 254,
  width: 256,
  height: 257,
  bitsPerSample: 258,
  description: 270,
  samplesPerPixel: 277,
  xResolution: 282,
  yResolution: 283,
  planarConfiguration: 284,
  resolutionUnit: 296,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileBytes: 325,
  subDirectories: 330,
};
const [CENTIMETRE, MICRONS_PER_CENTIMETRE, MAX_LONG] = [3, 10_000, 2 ** 32 - 1];

/** What goes into an OME-TIFF. */
export interface OmeTiff extends OmeDescription {
  lossless?: boolean | undefined;
  planeAt: (index: PlaneIndex) => Plane;
  /** Takes the share that is written, from 0 to 1. */
  onProgress: (share: number) => void;
}

interface WrittenLevel extends Level {
  offsets: number[];
  lengths: number[];
}

/** Writes a tiled BigTIFF, with a page for each plane and that page's smaller levels under it. */
export async function writeOmeTiff(path: string, image: OmeTiff): Promise<void> {
  const file = await realDisk.open(path, 'replace');
  try {
    const [tiff, planes] = [new BigTiff(file), planesOf(image)];
    const compression = compressionFor(image, image);
    for (const [page, index] of planes.entries()) {
      const onProgress = (share: number): void => image.onProgress((page + share) / planes.length);
      const levels = await writeTiles(tiff, image.planeAt(index), {
        image,
        compression,
        onProgress,
      });
      const [full, ...smaller] = levels.map((level, at) => [
        ...tagsOf(level, image, at),
        ...compression.tags,
      ]);
      const below: number[] = [];
      for (const tags of smaller) below.push(await tiff.appendDirectory(tags));
      if (below.length > 0) full!.push([TAG.subDirectories, 'directory', below]);
      if (page === 0) full!.push([TAG.description, omeXml(image)]);
      await tiff.appendPage(full!);
    }
  } finally {
    await file.close();
  }
}

async function writeTiles(
  tiff: BigTiff,
  plane: Plane,
  setup: { image: OmeTiff; compression: Compression; onProgress: (share: number) => void },
): Promise<WrittenLevel[]> {
  const { image, compression, onProgress } = setup;
  const levels = levelsOf(image).map((it): WrittenLevel => ({ ...it, offsets: [], lengths: [] }));
  const total = levels.reduce((sum, { columns, rows }) => sum + columns * rows, 0);
  let [writing, written] = [Promise.resolve(), 0];
  // Each tile is packed and written while the next is drawn.
  for await (const { level, index, raster } of pyramidTiles(plane, image)) {
    await writing;
    writing = compression.encode(raster).then(async (bytes) => {
      levels[level]!.offsets[index] = await tiff.append(bytes);
      levels[level]!.lengths[index] = bytes.length;
      onProgress(++written / total);
    });
    writing.catch(ignore);
  }
  await writing;
  return levels;
}

function tagsOf(level: WrittenLevel, image: OmeDescription, halvings: number): Tag[] {
  const { colours, bitDepth, micronsPerPixel } = image;
  const tags: Tag[] = [
    [TAG.subfileType, 'long', [halvings > 0 ? 1 : 0]],
    [TAG.width, 'long', [level.width]],
    [TAG.height, 'long', [level.height]],
    [TAG.bitsPerSample, 'short', Array<number>(colours).fill(bitDepth)],
    [TAG.samplesPerPixel, 'short', [colours]],
    [TAG.planarConfiguration, 'short', [1]],
    [TAG.tileWidth, 'long', [TIFF_TILE_SIDE]],
    [TAG.tileHeight, 'long', [TIFF_TILE_SIDE]],
    [TAG.tileOffsets, 'long8', level.offsets],
    [TAG.tileBytes, 'long8', level.lengths],
  ];
  if (!micronsPerPixel) return tags;
  const resolution = fractionOf(MICRONS_PER_CENTIMETRE / micronsPerPixel / 2 ** halvings);
  return [
    ...tags,
    [TAG.xResolution, 'rational', resolution],
    [TAG.yResolution, 'rational', resolution],
    [TAG.resolutionUnit, 'short', [CENTIMETRE]],
  ];
}

function fractionOf(value: number): [numerator: number, denominator: number] {
  const denominator = Math.max(Math.floor(MAX_LONG / Math.max(value, 1)), 1);
  return [Math.min(Math.round(value * denominator), MAX_LONG), denominator];
}
