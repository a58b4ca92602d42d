// SPDX-License-Identifier: Apache-2.0
import { edgesOf, type GreyImage } from '../../../imaging/grey-image';

const MIN_SIDE = 24;

/** A tile's detail without its lighting: at full working size, then at a half, a quarter… */
export type DetailPyramid = GreyImage[];

/** Splits a tile into its detail at each scale, as a share of its mean brightness. */
export function detailOf(grey: GreyImage): DetailPyramid {
  const brightness = grey.data.reduce((sum, value) => sum + value, 0) / grey.data.length || 1;
  let level = smoothed(grey, { gain: 1 / brightness });
  const pyramid = [edgesOf(level)];
  while (Math.min(level.width, level.height) >= 2 * MIN_SIDE) {
    level = smoothed(everyOther(level), { gain: 1 });
    pyramid.push(edgesOf(level));
  }
  return pyramid;
}

// By 1, 2, 1 each way; the rim is only copied.
function smoothed({ width, height, data }: GreyImage, { gain }: { gain: number }): GreyImage {
  const result = data.map((value) => value * gain);
  const column = (at: number): number => data[at - width]! + 2 * data[at]! + data[at + width]!;
  for (let y = 1; y < height - 1; y++) {
    let [left, middle] = [column(y * width), column(y * width + 1)];
    for (let at = y * width + 1; at < (y + 1) * width - 1; at++) {
      const right = column(at + 1);
      result[at] = ((left + 2 * middle + right) * gain) / 16;
      left = middle;
      middle = right;
    }
  }
  return { width, height, data: result };
}

function everyOther(source: GreyImage): GreyImage {
  const [width, height] = [source.width >> 1, source.height >> 1];
  const data = new Float32Array(width * height);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) data[y * width + x] = source.data[2 * (y * source.width + x)]!;
  }
  return { width, height, data };
}
