// SPDX-License-Identifier: Apache-2.0
import { clamp } from '../../core/numbers';

const LEVELS = 128;

// Nine stops of viridis (van der Walt, Smith and Firing; CC0), which suit colour-blind readers.
const VIRIDIS = [
  0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725,
];

/** Gives the colour for a share of a range, from 0 to 1. */
export function colourAt(share: number): string {
  const level = Math.round(clamp(share, 0, 1) * LEVELS);
  const along = (level / LEVELS) * (VIRIDIS.length - 1);
  const [low = 0, high = low] = VIRIDIS.slice(Math.floor(along));
  const parts = [16, 8, 0].map((shift) => {
    const from = (low >> shift) & 255;
    return Math.round(from + (((high >> shift) & 255) - from) * (along % 1));
  });
  return `#${parts.map((part) => part.toString(16).padStart(2, '0')).join('')}`;
}
