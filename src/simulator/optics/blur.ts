// SPDX-License-Identifier: Apache-2.0
const PASSES = 3;

interface BoxKernel {
  radius: number;
  /** The weight of each pixel within the radius, and of the two just beyond it. */
  inner: number;
  outer: number;
}

/** Gives how many pixels away a blur still draws light from. */
export function blurReach(sigma: number): number {
  return PASSES * (boxFor(sigma).radius + 1);
}

/**
 * Blurs down the columns, nearly as a Gaussian does, in a time that does not grow with `sigma`.
 * The result lacks `blurReach(sigma)` rows at each end and is transposed, so two calls blur both
 * ways.
 */
export function blurAndTranspose(stain: Float32Array, width: number, sigma: number): Float32Array {
  const box = boxFor(sigma);
  let rows = stain.length / width;
  for (let pass = 0; pass < PASSES; pass++) rows = boxBlurInPlace(stain, width, rows, box);
  const transposed = new Float32Array(rows * width);
  for (let column = 0, index = 0; column < width; column++) {
    for (let row = 0; row < rows; row++) transposed[index++] = stain[row * width + column]!;
  }
  return transposed;
}

// A box with partly weighted ends has any variance, so sharpness changes with every z step.
function boxFor(sigma: number): BoxKernel {
  const variance = sigma ** 2 / PASSES;
  const radius = Math.floor((Math.sqrt(12 * variance + 1) - 1) / 2);
  const size = 2 * radius + 1;
  const end =
    (size * (variance - (radius * (radius + 1)) / 3)) / (2 * ((radius + 1) ** 2 - variance));
  return { radius, inner: 1 / (size + 2 * end), outer: end / (size + 2 * end) };
}

// Each row is replaced by the box that begins there, so no row is read after it is written.
function boxBlurInPlace(stain: Float32Array, width: number, rows: number, box: BoxKernel): number {
  const { radius, inner, outer } = box;
  const length = (2 * radius + 2) * width;
  const sums = new Float64Array(width);
  for (let start = width; start < length; start += width) {
    for (let column = 0; column < width; column++) sums[column]! += stain[start + column]!;
  }
  const kept = rows - 2 * radius - 2;
  for (let row = 0, index = 0; row < kept; row++) {
    for (let column = 0; column < width; column++, index++) {
      const entering = stain[index + length]!;
      const sum = sums[column]!;
      stain[index] = sum * inner + (stain[index]! + entering) * outer;
      sums[column] = sum + entering - stain[index + width]!;
    }
  }
  return kept;
}
