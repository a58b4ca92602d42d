// SPDX-License-Identifier: Apache-2.0
import { encode } from 'jpeg-js';
import { PNG } from 'pngjs';
import { decode } from '../../src/imaging/codec';
import { judge } from '../../src/imaging/content';
import { bin, type GreyImage, greyOf } from '../../src/imaging/grey-image';
import { sniffImage } from '../../src/imaging/image-header';
import type { Pixels } from '../../src/imaging/pixels';
import { measureView, workingSize } from '../../src/imaging/view';

export function seeded(seed: number) {
  let state = seed * 2654435761 + 1;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

export function draw(
  width: number,
  height: number,
  at: (x: number, y: number) => number,
): GreyImage {
  const data = new Float32Array(width * height);
  for (let i = 0; i < data.length; i++) data[i] = at(i % width, Math.floor(i / width));
  return { width, height, data };
}

/** Reads a plane between its pixels. */
export function sample({ width, data }: GreyImage, x: number, y: number) {
  const [i, right, down] = [Math.floor(y) * width + Math.floor(x), x % 1, y % 1];
  const along = (j: number) => data[j] * (1 - right) + data[j + 1] * right;
  return along(i) * (1 - down) + along(i + width) * down;
}

/** A blotchy specimen that does not repeat, seen from `left`, `top`. */
export function blotches(seed: number, { left = 0, top = 0, width = 320, height = 240 } = {}) {
  const random = seeded(seed);
  const cells = draw(256, 256, () => 60 + 140 * random());
  return draw(width, height, (x, y) => sample(cells, (x + left + 400) / 6, (y + top + 400) / 6));
}

/** Adds what a poor camera adds: vignetting, dust that never moves, and fresh noise. */
export function throughCamera(grey: GreyImage, seed: number, gain = 1) {
  const { width, height, data } = grey;
  const [random, fixed] = [seeded(seed), seeded(99)];
  const dust = Array.from({ length: 6 }, () => [fixed() * width, fixed() * height]);
  return draw(width, height, (x, y) => {
    const vignette = 1 - 0.6 * ((x / width - 0.5) ** 2 + (y / height - 0.5) ** 2);
    const shade = dust.some(([u, v]) => (x - u) ** 2 + (y - v) ** 2 < 36) ? 0.6 : 1;
    return data[y * width + x] * vignette * shade * gain + 14 * (random() - 0.5);
  });
}

function rgba({ width, height, data }: GreyImage, alpha = 255) {
  const bytes = Buffer.alloc(4 * data.length, alpha);
  for (let i = 0; i < data.length; i++) {
    bytes[4 * i] = bytes[4 * i + 1] = bytes[4 * i + 2] = Math.max(0, Math.min(255, data[i] + 0.5));
  }
  return { width, height, data: bytes };
}

export const asJpeg = (grey: GreyImage) => ({
  width: grey.width,
  height: grey.height,
  bytes: encode(rgba(grey), 75).data,
  format: 'jpeg' as const,
});

/** Colour type 0 is grey, 2 is RGB and 6 is RGBA. */
export function asPng(grey: GreyImage, colorType: 0 | 2 | 6) {
  const png = Object.assign(new PNG(), rgba(grey, colorType === 6 ? 0 : 255));
  const { width, height } = grey;
  return { width, height, bytes: PNG.sync.write(png, { colorType }), format: 'png' as const };
}

/** Measures and judges a picture that is not encoded, binned as sharp would shrink it. */
export function viewOf(image: Pixels | GreyImage) {
  const grey = image.data instanceof Float32Array ? (image as GreyImage) : greyOf(image as Pixels);
  const { width, height } = grey;
  const pixels = rgba(bin(grey, Math.floor(width / workingSize(grey)!.width)));
  return judge(measureView({ pixels, width, height }));
}

/** Decodes, measures and judges an image file. */
export async function viewOfFile(bytes: Buffer) {
  const frame = { bytes, ...(sniffImage(bytes) as any) };
  return judge(measureView({ ...frame, pixels: await decode(frame, workingSize(frame)) }));
}
