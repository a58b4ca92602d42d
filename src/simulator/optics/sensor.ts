// SPDX-License-Identifier: Apache-2.0
import type { Pixels } from '../../imaging/pixels';
import type { SlideCanvas } from './canvas';
import type { OpticsOptions } from './options';
import { hash, seededRandom, smoothstep } from './random';

/** The stains that reach the sensor. */
export type Stains = Pick<SlideCanvas, 'width' | 'height' | 'pink' | 'purple'>;

/** How one frame is read out. */
export interface Readout {
  /** Each pixel's own gain. */
  flatField: Float32Array;
  /** The stains shine, rather than shade the lamp. */
  isDarkField: boolean;
  brightness: number;
  noise: number;
  noiseSeed: number;
}

const NOISE_LEVELS = 1024;
// The red, green and blue of bare glass, and what each stain adds to them.
const BRIGHT_FIELD = { glass: [243, 239, 243], pink: [-22, -160, -92], purple: [-178, -182, -88] };
const DARK_FIELD = { glass: [3, 5, 4], pink: [25, 260, 30], purple: [10, 90, 240] };

// The sum of three uniform numbers is close enough to normal, and its deviation is a half.
function normal(seed: number, index: number): number {
  return 2 * (hash(seed, index, 1) + hash(seed, index, 2) + hash(seed, index, 3) - 1.5);
}

/** Gives each pixel's gain, from the flaws that stay with the camera and are never blurred. */
export function flatFieldOf(optics: OpticsOptions): Float32Array {
  const { width, height, seed, vignetting, fixedPattern } = optics;
  const gains = Float32Array.from({ length: width * height }, (_, index) => {
    const out = ((index % width) - width / 2) ** 2 + (Math.floor(index / width) - height / 2) ** 2;
    const shade = (vignetting * out * 4) / (width ** 2 + height ** 2);
    return (1 - shade) * (1 + fixedPattern * normal(seed + 10, index));
  });
  for (let speck = 0; speck < optics.dust; speck++) addSpeck(gains, optics, speck);
  return gains;
}

function addSpeck(gains: Float32Array, { width, height, seed }: OpticsOptions, id: number): void {
  const random = seededRandom(seed + 11, id, 0);
  const [x, y] = [random(0, width), random(0, height)];
  const radius = random(0.005, 0.018) * width;
  const darkness = random(0.15, 0.45);
  for (let row = Math.max(0, Math.ceil(y - radius)); row < Math.min(height, y + radius); row++) {
    const end = Math.min(width, x + radius);
    for (let column = Math.max(0, Math.ceil(x - radius)); column < end; column++) {
      const depth = 1 - Math.hypot(column - x, row - y) / radius;
      gains[row * width + column]! *= 1 - darkness * smoothstep(2 * depth);
    }
  }
}

/** Turns stains into colours, and adds the sensor's flaws. */
export function readOut({ width, height, pink, purple }: Stains, readout: Readout): Pixels {
  const { flatField, brightness, noise, noiseSeed } = readout;
  const colours = readout.isDarkField ? DARK_FIELD : BRIGHT_FIELD;
  // Paired signs keep the noise from shifting the mean.
  const levels = Float32Array.from(
    { length: NOISE_LEVELS },
    (_, index) => noise * normal(0, index >> 1) * (index % 2 ? 1 : -1),
  );
  const data = new Uint8ClampedArray(width * height * 4);
  let bits = noiseSeed | 1;
  for (let index = 0; index < pink.length; index++) {
    bits ^= bits << 13;
    bits ^= bits >>> 17;
    bits ^= bits << 5;
    const light = brightness * flatField[index]!;
    for (let colour = 0; colour < 3; colour++) {
      const stained =
        colours.pink[colour]! * pink[index]! + colours.purple[colour]! * purple[index]!;
      const grain = levels[(bits >> (10 * colour)) & (NOISE_LEVELS - 1)]!;
      data[4 * index + colour] = light * (colours.glass[colour]! + stained) + grain;
    }
    data[4 * index + 3] = 255;
  }
  return { width, height, data: new Uint8Array(data.buffer) };
}
