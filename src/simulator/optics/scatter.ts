// SPDX-License-Identifier: Apache-2.0
import type { XY } from '../../core/position';
import type { SlideCanvas } from './canvas';
import { hash, type Random, seededRandom } from './random';

/** Visits the squares of the slide near a view; each has its own seed, the same from any view. */
export function scatter(
  { canvas, seed, margin = 0 }: { canvas: SlideCanvas; seed: number; margin?: number },
  spacing: number,
  paint: (middle: XY, random: Random) => void,
): void {
  const { min, max } = canvas.bounds(spacing + margin);
  for (let j = Math.ceil(min.y / spacing); j * spacing < max.y; j++) {
    const stagger = hash(seed, j, spacing);
    for (let i = Math.ceil(min.x / spacing - stagger); (i + stagger) * spacing < max.x; i++) {
      paint({ x: (i + stagger) * spacing, y: j * spacing }, seededRandom(seed + spacing, i, j));
    }
  }
}
