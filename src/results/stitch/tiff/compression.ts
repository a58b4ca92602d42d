// SPDX-License-Identifier: Apache-2.0
import { promisify } from 'node:util';
import { deflate } from 'node:zlib';
import { loadSharp } from '../../../imaging/codec';
import type { StitchOptions } from '../mosaic';
import type { PixelType, Raster } from '../raster';
import type { Tag } from './big-tiff';

const JPEG_QUALITY = 90;
const DEFLATE_LEVEL = 3;
const TAG = { compression: 259, photometric: 262, predictor: 317, subsampling: 530 };
const PHOTOMETRIC = { grey: 1, rgb: 2, yCbCr: 6 };

/** How a TIFF's tiles are packed. */
export interface Compression {
  tags: Tag[];
  encode: (tile: Raster) => Promise<Uint8Array>;
}

/** Chooses JPEG, unless the user or a depth of 16 bits asks for Deflate. */
export function compressionFor(type: PixelType, { lossless }: StitchOptions): Compression {
  const isGrey = type.colours === 1;
  if (lossless || type.bitDepth === 16) {
    const tags: Tag[] = [
      [TAG.compression, 'short', [8]],
      [TAG.photometric, 'short', [isGrey ? PHOTOMETRIC.grey : PHOTOMETRIC.rgb]],
      [TAG.predictor, 'short', [2]],
    ];
    return { tags, encode: toDeflate };
  }
  const tags: Tag[] = [
    [TAG.compression, 'short', [7]],
    [TAG.photometric, 'short', [isGrey ? PHOTOMETRIC.grey : PHOTOMETRIC.yCbCr]],
  ];
  if (!isGrey) tags.push([TAG.subsampling, 'short', [2, 2]]);
  return { tags, encode: toJpeg };
}

function toJpeg({ width, height, colours, data }: Raster): Promise<Buffer> {
  return loadSharp()(data, { raw: { width, height, channels: colours } })
    .toColourspace(colours === 1 ? 'b-w' : 'srgb')
    .jpeg({ quality: JPEG_QUALITY, chromaSubsampling: '4:2:0', optimiseCoding: false })
    .toBuffer();
}

// Each value is stored as its difference from the one to its left, which packs far better.
function toDeflate({ width, colours, data }: Raster): Promise<Buffer> {
  const differences = data.slice();
  for (let row = 0; row < data.length; row += width * colours) {
    for (let at = row + colours; at < row + width * colours; at++) {
      differences[at] = data[at]! - data[at - colours]!;
    }
  }
  return promisify(deflate)(differences, { level: DEFLATE_LEVEL, chunkSize: data.byteLength });
}
