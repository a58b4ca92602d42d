// SPDX-License-Identifier: Apache-2.0
import { roundLength } from '../../core/numbers';
import { formatNumber } from './format';

/** The length of one of the camera's pixels. */
export interface PixelSize {
  length: number;
  unit: 'µm' | 'steps' | 'pixels';
}

/** Gives the longest bar of a round length that fits in `maxPixels` of the camera's pixels. */
export function scaleBar(size: PixelSize, maxPixels: number): { pixels: number; text: string } {
  const length = roundLength(size.length * maxPixels);
  const isLong = size.unit === 'µm' && length >= 1000;
  const text = isLong
    ? `${formatNumber(length / 1000)} mm`
    : `${formatNumber(length)} ${size.unit}`;
  return { pixels: length / size.length, text };
}
