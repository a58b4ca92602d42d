// SPDX-License-Identifier: Apache-2.0
import type { Size } from '../imaging/pixels';
import { EXPOSURE_RANGE } from '../settings/built-in/exposure';
import type { Exposure } from './camera';
import { badField, numberIn, textIn } from './fields';

/** The fields of a Pi camera or a webcam. */
export interface PictureFields {
  /** Such as `1640x1232`. */
  resolution?: string;
  /** Milliseconds. */
  exposure?: number | string;
  gain?: number | string;
  /** A Pi camera's `red,blue` gains, or a webcam's colour temperature. */
  whiteBalance?: number | string;
}

/** What one kind of camera accepts. */
export interface PictureLimits {
  gain: { min: number; max: number };
  whiteBalance: { count: number; min: number; max: number; wanted: string };
}

const SIDE = { min: 64, max: 10_000 };
const MEASURED = 'the camera to choose';

/** Reads the resolution, or throws `NOT_CONFIGURED`. */
export function resolutionIn({ resolution }: PictureFields, byDefault: Size): Size {
  if (textIn(resolution) === '') return byDefault;
  const [, ...sides] = /^(\d+)\s*[x×]\s*(\d+)$/i.exec(textIn(resolution)) ?? [];
  const [width = 0, height = 0] = sides.map(Number);
  const fits = (side: number): boolean => side >= SIDE.min && side <= SIDE.max && side % 2 === 0;
  if (fits(width) && fits(height)) return { width, height };
  throw badField('resolution', resolution, {
    wanted: `an even width and height of ${SIDE.min} to ${SIDE.max}, such as 1920x1080`,
    empty: `${byDefault.width}x${byDefault.height}`,
  });
}

/** Reads the exposure, gain and white balance, or throws `NOT_CONFIGURED`. */
export function exposureIn(fields: PictureFields, limits: PictureLimits): Exposure {
  const { minimum: min, maximum: max } = EXPOSURE_RANGE;
  return {
    ms: numberIn(fields.exposure, 'exposure', { min, max, unit: 'ms', empty: MEASURED }),
    gain: numberIn(fields.gain, 'gain', { ...limits.gain, empty: MEASURED }),
    whiteBalance: whiteBalanceIn(fields, limits),
  };
}

function whiteBalanceIn(
  { whiteBalance }: PictureFields,
  { whiteBalance: { count, min, max, wanted } }: PictureLimits,
): number[] | undefined {
  if (textIn(whiteBalance) === '') return undefined;
  const numbers = textIn(whiteBalance).split(',').map(Number);
  if (numbers.length === count && numbers.every((it) => it >= min && it <= max)) return numbers;
  throw badField('white balance', whiteBalance, { wanted, empty: MEASURED });
}
