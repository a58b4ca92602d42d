// SPDX-License-Identifier: Apache-2.0
import { withNeighbours } from '../imaging/blocks';
import type { MeasuredView } from '../imaging/view';

/** What focusing keeps of a frame. */
export type FocusFrame = Pick<MeasuredView, 'blocks' | 'brightness' | 'sharpness'>;

/** Gives a figure that is highest at the focus, for frames of one place. */
export type Score = (frame: FocusFrame) => number;

type Scale = 'fineEnergy' | 'coarseEnergy';

/** In squared grey levels, so that a camera without noise has some. */
const MIN_ENERGY = 1;
const MIN_WEIGHT = 0.05;

/** Leaves out of a view all that focusing does not need, which is nearly all of its memory. */
export function focusFrameOf({ blocks, brightness, sharpness }: FocusFrame): FocusFrame {
  return { blocks, brightness, sharpness };
}

/**
 * Scores fine or coarse contrast. Each block counts by how far it changes over a sweep's frames, so
 * that a few cells outweigh noise, dust, a border and a time stamp.
 */
export function scoreOver(frames: readonly FocusFrame[], scale: Scale): Score {
  const grid = frames[0]!.blocks;
  const lowest = new Float32Array(grid[scale].length).fill(Infinity);
  const highest = new Float32Array(lowest.length);
  for (const { blocks, brightness } of frames) {
    const [energies, unit] = [blocks[scale], brightness * brightness];
    for (let block = 0; block < lowest.length; block++) {
      const energy = (energies[block]! + MIN_ENERGY) / unit;
      if (energy < lowest[block]!) lowest[block] = energy;
      if (energy > highest[block]!) highest[block] = energy;
    }
  }
  // A block of a time stamp may be blank at times, but its neighbours never all are.
  const floors = withNeighbours({ ...grid, data: lowest }, Math.max);
  const weightOf = (floor: number, block: number): number =>
    (MIN_WEIGHT + Math.max(0, 1 - floor / highest[block]!) ** 2) / floor;
  return weighted(floors.map(weightOf), scale);
}

/** Scores both scales at once; the coarse one still changes far from the focus. */
export function wideScoreOver(frames: readonly FocusFrame[]): Score {
  const [fine, coarse] = [scoreOver(frames, 'fineEnergy'), scoreOver(frames, 'coarseEnergy')];
  return (frame) => Math.sqrt(fine(frame) * coarse(frame));
}

/** Scores the fine contrast of the blocks that are known to show sample. */
export function scoreIn({ blocks }: FocusFrame, sample: readonly number[]): Score {
  const weights = new Float32Array(blocks.fineEnergy.length);
  for (const block of sample) weights[block] = 1;
  return weighted(weights, 'fineEnergy');
}

function weighted(weights: Float32Array, scale: Scale): Score {
  return ({ blocks, brightness }) => {
    const energies = blocks[scale];
    let sum = 0;
    for (let block = 0; block < weights.length; block++) {
      sum += weights[block]! * (energies[block]! + MIN_ENERGY);
    }
    return sum / (brightness * brightness);
  };
}
